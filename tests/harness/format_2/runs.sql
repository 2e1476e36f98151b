PRAGMA application_id = 2004050737;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE cases (
    id INTEGER PRIMARY KEY, digest TEXT NOT NULL, identity TEXT NOT NULL, UNIQUE (digest, identity)
);
INSERT INTO "cases" VALUES(1,'ef10921d59a7406cfdae9cfbf5b2f5bb','{"limits": [null, null, null], "parameters": {}, "solver": "greedy"}');
INSERT INTO "cases" VALUES(2,'ef10921d59a7406cfdae9cfbf5b2f5bb','{"limits": [null, 500, null], "parameters": {"drops": 1, "start": "heuristic"}, "solver": "anneal"}');
INSERT INTO "cases" VALUES(3,'ef10921d59a7406cfdae9cfbf5b2f5bb','{"limits": [null, 500, null], "parameters": {"drops": 2, "start": "heuristic"}, "solver": "anneal"}');
INSERT INTO "cases" VALUES(4,'ef10921d59a7406cfdae9cfbf5b2f5bb','{"limits": [null, null, null], "parameters": {"schedule": {"function": "mine.py:cool", "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9"}, "steps": 50}, "solver": "sa"}');
INSERT INTO "cases" VALUES(5,'ef10921d59a7406cfdae9cfbf5b2f5bb','{"limits": [0.05, null, null], "parameters": {"function": "mine.py:solve", "params": {"pause": 0}, "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9"}, "solver": "mine"}');
INSERT INTO "cases" VALUES(6,'ef10921d59a7406cfdae9cfbf5b2f5bb','{"limits": [0.05, null, null], "parameters": {"function": "mine.py:solve", "params": {"pause": 0.3}, "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9"}, "solver": "mine"}');
INSERT INTO "cases" VALUES(7,'ef10921d59a7406cfdae9cfbf5b2f5bb','{"depends": "d1ea5291de518c486367a74b3475a5d2", "limits": [60.0, null, null], "parameters": {"command": ["{python}", "program.py", "{instance}"], "cover_line": "^\\s*cover\\b:?(.*)", "first_set": 1, "format": "orlib", "grace": 2.0, "params": {}}, "solver": "theirs"}');
INSERT INTO "cases" VALUES(8,'061a911bded3e673b82f850739259a9f','{"limits": [null, null, null], "parameters": {}, "solver": "greedy"}');
INSERT INTO "cases" VALUES(9,'061a911bded3e673b82f850739259a9f','{"limits": [null, 500, null], "parameters": {"drops": 1, "start": "heuristic"}, "solver": "anneal"}');
INSERT INTO "cases" VALUES(10,'061a911bded3e673b82f850739259a9f','{"limits": [null, 500, null], "parameters": {"drops": 2, "start": "heuristic"}, "solver": "anneal"}');
INSERT INTO "cases" VALUES(11,'061a911bded3e673b82f850739259a9f','{"limits": [null, null, null], "parameters": {"schedule": {"function": "mine.py:cool", "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9"}, "steps": 50}, "solver": "sa"}');
INSERT INTO "cases" VALUES(12,'061a911bded3e673b82f850739259a9f','{"limits": [0.05, null, null], "parameters": {"function": "mine.py:solve", "params": {"pause": 0}, "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9"}, "solver": "mine"}');
INSERT INTO "cases" VALUES(13,'061a911bded3e673b82f850739259a9f','{"limits": [0.05, null, null], "parameters": {"function": "mine.py:solve", "params": {"pause": 0.3}, "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9"}, "solver": "mine"}');
INSERT INTO "cases" VALUES(14,'061a911bded3e673b82f850739259a9f','{"depends": "d1ea5291de518c486367a74b3475a5d2", "limits": [60.0, null, null], "parameters": {"command": ["{python}", "program.py", "{instance}"], "cover_line": "^\\s*cover\\b:?(.*)", "first_set": 1, "format": "orlib", "grace": 2.0, "params": {}}, "solver": "theirs"}');
CREATE TABLE covers (case_id INTEGER PRIMARY KEY, seed INTEGER, cost REAL, sets TEXT, labels TEXT);
INSERT INTO "covers" VALUES(1,0,2.0,'[0, 1]','["early", "late"]');
INSERT INTO "covers" VALUES(2,1,2.0,'[0, 1]','["early", "late"]');
INSERT INTO "covers" VALUES(3,1,2.0,'[0, 1]','["early", "late"]');
INSERT INTO "covers" VALUES(4,1,2.0,'[0, 1]','["early", "late"]');
INSERT INTO "covers" VALUES(5,1,2.0,'[0, 1]','["early", "late"]');
INSERT INTO "covers" VALUES(6,1,2.0,'[0, 1]','["early", "late"]');
INSERT INTO "covers" VALUES(7,1,3.0,'[0, 1, 2]','["early", "late", "night"]');
INSERT INTO "covers" VALUES(8,0,197.0,'[3, 9, 10, 13, 24, 27, 28, 30, 31]','[4, 10, 11, 14, 25, 28, 29, 31, 32]');
INSERT INTO "covers" VALUES(9,1,181.0,'[3, 9, 10, 13, 24, 28, 30, 31]','[4, 10, 11, 14, 25, 29, 31, 32]');
INSERT INTO "covers" VALUES(10,1,181.0,'[3, 9, 10, 13, 24, 28, 30, 31]','[4, 10, 11, 14, 25, 29, 31, 32]');
INSERT INTO "covers" VALUES(11,1,181.0,'[3, 9, 10, 13, 24, 28, 30, 31]','[4, 10, 11, 14, 25, 29, 31, 32]');
INSERT INTO "covers" VALUES(12,1,248.0,'[0, 3, 9, 10, 13, 15, 24, 27, 28, 30, 31]','[1, 4, 10, 11, 14, 16, 25, 28, 29, 31, 32]');
INSERT INTO "covers" VALUES(13,1,248.0,'[0, 3, 9, 10, 13, 15, 24, 27, 28, 30, 31]','[1, 4, 10, 11, 14, 16, 25, 28, 29, 31, 32]');
INSERT INTO "covers" VALUES(14,1,2129.0,'[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39]','[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40]');
CREATE TABLE instances (
    digest TEXT PRIMARY KEY, elements INTEGER, sets INTEGER, nonzeros INTEGER, largest_set INTEGER,
    unicost INTEGER, whole_costs INTEGER
);
INSERT INTO "instances" VALUES('ef10921d59a7406cfdae9cfbf5b2f5bb',3,3,5,2,1,1);
INSERT INTO "instances" VALUES('061a911bded3e673b82f850739259a9f',20,40,120,6,0,1);
CREATE TABLE launches (id INTEGER PRIMARY KEY, version TEXT NOT NULL, provenance TEXT NOT NULL);
INSERT INTO "launches" VALUES(1,'0.2.0','{"time": "2026-12-21T16:35:16+00:00", "wsc": "0.2.0", "python": "3.11.7", "numba": "0.68.1", "numpy": "2.4.6", "highspy": "1.16.1", "system": "Linux x86_64", "processor": "AMD EPYC, 2 cores", "workers": "1 local"}');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('name','config');
INSERT INTO "meta" VALUES('config','instances: [crews.json, {generate: random, elements: 20, sets: 40, density: 0.15}]
seeds: [1, 5]
solvers:
  - greedy
  - {name: anneal, iterations: 500, params: {start: heuristic}, sweep: {drops: [1, 2]}}
  - {name: sa, params: {steps: 50, schedule: "mine.py:cool"}}
  - {name: mine, function: "mine.py:solve", time_limit: 0.05, sweep: {pause: [0, 0.3]}}
  - {name: theirs, command: ["{python}", program.py, "{instance}"], time_limit: 60, grace: 2}
');
INSERT INTO "meta" VALUES('resolved','{"instances": [{"name": "crews", "kind": "file", "source": "crews.json", "unicost": false, "entry": {"path": "crews.json", "label": "crews", "family": "crews"}, "fingerprint": "9e7b663127790e951e5691fecb0774f6d020e69caafef662298918964426e9dc"}, {"name": "random-20x40-d0.15-s0", "kind": "random", "seed": 0, "elements": 20, "sets": 40, "density": 0.15, "costs": [1, 100], "unicost": false, "entry": {"generate": "random", "seed": 0, "elements": 20, "sets": 40, "density": 0.15, "costs": [1, 100], "label": "random-20x40-d0.15-s0", "family": "random-20x40-d0.15"}, "fingerprint": "d7d8511e62dc80441378abef8403c026ec4cdcf07aafa82513f4bb10640a687a"}], "defaults": {"anneal": {"steps": null, "t_start": "auto", "t_end": "auto", "t_unit": "absolute", "accept_start": null, "accept_end": null, "neighbourhood": "auto", "mix": {"report": 0.0, "repair": 1.0, "flip": 1000.0}, "drops": null, "activity": 100, "noise": 1.0, "penalty": 1.0, "core": null, "start": "greedy", "diagnostics": false, "schedule": "geometric", "reheats": 4, "restarts": 0, "keep": "best"}, "sa": {"steps": 40, "t_start": "report", "t_end": "report", "t_unit": "absolute", "accept_start": null, "accept_end": null, "neighbourhood": "report", "mix": {"report": 0.0, "repair": 1.0, "flip": 1000.0}, "drops": null, "activity": 100, "noise": 1.0, "penalty": 1.0, "core": null, "start": "heuristic", "diagnostics": false, "schedule": "stages", "reheats": 0, "restarts": 0, "keep": "last"}}, "settings": [{"setting": "greedy", "solver": "greedy", "parameters": {}, "time_limit": null, "iterations": null, "stop_at_best_known": false, "seeds": {"from": 0, "to": 0}, "entry": {"name": "greedy", "params": {}}}, {"setting": "anneal drops=1", "solver": "anneal", "parameters": {"drops": 1, "start": "heuristic"}, "time_limit": null, "iterations": 500, "stop_at_best_known": false, "seeds": [1, 5], "entry": {"name": "anneal", "params": {"start": "heuristic", "drops": 1}, "iterations": 500}}, {"setting": "anneal drops=2", "solver": "anneal", "parameters": {"drops": 2, "start": "heuristic"}, "time_limit": null, "iterations": 500, "stop_at_best_known": false, "seeds": [1, 5], "entry": {"name": "anneal", "params": {"start": "heuristic", "drops": 2}, "iterations": 500}}, {"setting": "sa", "solver": "sa", "parameters": {"steps": 50, "schedule": {"function": "mine.py:cool", "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9"}}, "time_limit": null, "iterations": null, "stop_at_best_known": false, "seeds": [1, 5], "entry": {"name": "sa", "params": {"steps": 50, "schedule": "mine.py:cool"}}}, {"setting": "mine pause=0", "solver": "mine", "parameters": {"function": "mine.py:solve", "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9", "params": {"pause": 0}}, "time_limit": 0.05, "iterations": null, "stop_at_best_known": false, "seeds": [1, 5], "entry": {"name": "mine", "function": "mine.py:solve", "params": {"pause": 0}, "time_limit": 0.05}}, {"setting": "mine pause=0.3", "solver": "mine", "parameters": {"function": "mine.py:solve", "source": "c192a39a6ed2b24e31a935d1d4224333c0bb060c427bbd47289719006dc6dac9", "params": {"pause": 0.3}}, "time_limit": 0.05, "iterations": null, "stop_at_best_known": false, "seeds": [1, 5], "entry": {"name": "mine", "function": "mine.py:solve", "params": {"pause": 0.3}, "time_limit": 0.05}}, {"setting": "theirs", "solver": "theirs", "parameters": {"command": ["{python}", "program.py", "{instance}"], "format": "orlib", "cover_line": "^\\s*cover\\b:?(.*)", "first_set": 1, "grace": 2.0, "params": {}}, "depends": "d1ea5291de518c486367a74b3475a5d2", "time_limit": 60.0, "iterations": null, "stop_at_best_known": false, "seeds": [1, 5], "entry": {"name": "theirs", "command": ["{python}", "program.py", "{instance}"], "grace": 2.0, "params": {}, "time_limit": 60.0}}]}');
CREATE TABLE plan (
    position INTEGER PRIMARY KEY, case_id INTEGER NOT NULL, instance TEXT, family TEXT, best_known REAL,
    proven INTEGER, solver TEXT, setting TEXT, swept TEXT, parameters TEXT, time_limit REAL, seeds TEXT
);
INSERT INTO "plan" VALUES(0,1,'crews','crews',NULL,0,'greedy','greedy','{}','{}',NULL,'{"from": 0, "to": 0}');
INSERT INTO "plan" VALUES(1,2,'crews','crews',NULL,0,'anneal','anneal drops=1','{"drops": 1}','{"start": "heuristic", "drops": 1}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(2,3,'crews','crews',NULL,0,'anneal','anneal drops=2','{"drops": 2}','{"start": "heuristic", "drops": 2}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(3,4,'crews','crews',NULL,0,'sa','sa','{}','{"steps": 50, "schedule": "mine.py:cool"}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(4,5,'crews','crews',NULL,0,'mine','mine pause=0','{"pause": 0}','{"pause": 0}',0.05,'[1, 5]');
INSERT INTO "plan" VALUES(5,6,'crews','crews',NULL,0,'mine','mine pause=0.3','{"pause": 0.3}','{"pause": 0.3}',0.05,'[1, 5]');
INSERT INTO "plan" VALUES(6,7,'crews','crews',NULL,0,'theirs','theirs','{}','{}',60.0,'[1, 5]');
INSERT INTO "plan" VALUES(7,8,'random-20x40-d0.15-s0','random-20x40-d0.15',NULL,0,'greedy','greedy','{}','{}',NULL,'{"from": 0, "to": 0}');
INSERT INTO "plan" VALUES(8,9,'random-20x40-d0.15-s0','random-20x40-d0.15',NULL,0,'anneal','anneal drops=1','{"drops": 1}','{"start": "heuristic", "drops": 1}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(9,10,'random-20x40-d0.15-s0','random-20x40-d0.15',NULL,0,'anneal','anneal drops=2','{"drops": 2}','{"start": "heuristic", "drops": 2}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(10,11,'random-20x40-d0.15-s0','random-20x40-d0.15',NULL,0,'sa','sa','{}','{"steps": 50, "schedule": "mine.py:cool"}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(11,12,'random-20x40-d0.15-s0','random-20x40-d0.15',NULL,0,'mine','mine pause=0','{"pause": 0}','{"pause": 0}',0.05,'[1, 5]');
INSERT INTO "plan" VALUES(12,13,'random-20x40-d0.15-s0','random-20x40-d0.15',NULL,0,'mine','mine pause=0.3','{"pause": 0.3}','{"pause": 0.3}',0.05,'[1, 5]');
INSERT INTO "plan" VALUES(13,14,'random-20x40-d0.15-s0','random-20x40-d0.15',NULL,0,'theirs','theirs','{}','{}',60.0,'[1, 5]');
CREATE TABLE runs (
    case_id INTEGER NOT NULL, seed INTEGER NOT NULL, status TEXT NOT NULL, cost REAL, lower_bound REAL,
    seconds REAL, seconds_to_best REAL, iterations INTEGER,
    trace BLOB,  -- little-endian doubles: seconds, cost, seconds, cost...; null if there is one pair
    details TEXT, error TEXT, launch_id INTEGER NOT NULL,
    PRIMARY KEY (case_id, seed)
) WITHOUT ROWID;
INSERT INTO "runs" VALUES(1,0,'ok',2.0,NULL,1.05887000017901300452e-04,1.05887000017901300452e-04,2,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(2,1,'ok',2.0,NULL,1.46229099982519983313e-03,4.38019999819516669958e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(2,5,'ok',2.0,NULL,8.71654000093258218839e-04,1.61208999998052604496e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(3,1,'ok',2.0,NULL,1.4020020000771182822e-03,4.09168000032877898775e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(3,5,'ok',2.0,NULL,1.00119600006109976675e-03,1.60748000098465126939e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(4,1,'ok',2.0,NULL,1.47035300005882163532e-03,1.40670800010411767289e-03,50,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(4,5,'ok',2.0,NULL,6.64597000195499276742e-04,6.3913900021361769177e-04,50,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(5,1,'ok',2.0,NULL,1.81259000100908451713e-04,1.81259000100908451713e-04,0,X'00000080FFACDA3E0000000000000840000080F40AC2273F0000000000000040',NULL,NULL,1);
INSERT INTO "runs" VALUES(5,5,'ok',2.0,NULL,2.83140300007289624772e-03,2.83140300007289624772e-03,0,X'000000A00A1DD33E0000000000000840000030E9E131673F0000000000000040',NULL,NULL,1);
INSERT INTO "runs" VALUES(6,1,'ok',2.0,NULL,3.05357942000000548432e-01,3.05357942000000548432e-01,0,X'00000070A635E23E000000000000084000B09D09FC8AD33F0000000000000040',NULL,NULL,1);
INSERT INTO "runs" VALUES(6,5,'ok',2.0,NULL,3.00266151999949215678e-01,3.00266151999949215678e-01,0,X'000000D86E64E93E000000000000084000E0BB858F37D33F0000000000000040',NULL,NULL,1);
INSERT INTO "runs" VALUES(7,1,'ok',3.0,NULL,6.01772139998502098023e-02,5.42167549999703624052e-02,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(7,5,'ok',3.0,NULL,4.53940559998500248184e-02,3.54767419999006961006e-02,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(8,0,'ok',197.0,NULL,1.0333399995943182148e-04,1.0333399995943182148e-04,9,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(9,1,'ok',181.0,NULL,1.42512600018562807235e-03,4.52582000207257806323e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(9,5,'ok',181.0,NULL,9.37171999794372823089e-04,1.57283999897117610089e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(10,1,'ok',181.0,NULL,1.10022299986667349003e-03,1.3717399997403845191e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(10,5,'ok',181.0,NULL,0.000840548000041963,1.44444999932602513581e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(11,1,'ok',181.0,NULL,1.09529599990310089197e-03,1.05372500001976732164e-03,50,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(11,5,'ok',181.0,NULL,1.17584600002373917959e-03,1.13416399995003303047e-03,50,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(12,1,'ok',248.0,NULL,1.69791999951485195197e-04,1.69791999951485195197e-04,0,X'00000050BD1EE43E0000000000A2A0400000802C4641263F0000000000006F40',NULL,NULL,1);
INSERT INTO "runs" VALUES(12,5,'ok',248.0,NULL,5.226759999459318351e-04,5.226759999459318351e-04,0,X'000000C0E669D43E0000000000A2A0400000C0298620413F0000000000006F40',NULL,NULL,1);
INSERT INTO "runs" VALUES(13,1,'ok',248.0,NULL,3.03061021000075925257e-01,3.03061021000075925257e-01,0,X'0000009C0C61F13E0000000000A2A04000D0780D5A65D33F0000000000006F40',NULL,NULL,1);
INSERT INTO "runs" VALUES(13,5,'ok',248.0,NULL,3.0026129499992748606e-01,3.0026129499992748606e-01,0,X'0000005806F6E43E0000000000A2A04000E091267B37D33F0000000000006F40',NULL,NULL,1);
INSERT INTO "runs" VALUES(14,1,'ok',2129.0,NULL,1.19801382999867200851e-01,1.12754369999947812175e-01,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(14,5,'ok',2129.0,NULL,4.38739189999068912584e-02,3.36290389998339378507e-02,0,NULL,NULL,NULL,1);
CREATE TABLE set_names (fingerprint TEXT PRIMARY KEY, names TEXT NOT NULL);
INSERT INTO "set_names" VALUES('9e7b663127790e951e5691fecb0774f6d020e69caafef662298918964426e9dc','["early", "late", "night"]');
INSERT INTO "set_names" VALUES('d7d8511e62dc80441378abef8403c026ec4cdcf07aafa82513f4bb10640a687a','{"from": 1, "to": 40}');
CREATE TABLE sources (fingerprint TEXT PRIMARY KEY, digest TEXT NOT NULL);
INSERT INTO "sources" VALUES('9e7b663127790e951e5691fecb0774f6d020e69caafef662298918964426e9dc','ef10921d59a7406cfdae9cfbf5b2f5bb');
INSERT INTO "sources" VALUES('d7d8511e62dc80441378abef8403c026ec4cdcf07aafa82513f4bb10640a687a','061a911bded3e673b82f850739259a9f');
COMMIT;
