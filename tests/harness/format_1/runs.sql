PRAGMA application_id = 2004050737;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE cases (
    id INTEGER PRIMARY KEY, digest TEXT NOT NULL, identity TEXT NOT NULL, UNIQUE (digest, identity)
);
INSERT INTO "cases" VALUES(1,'e3a110160bb0d652c2eb74e07e7b69fe','{"limits": [null, null, null], "parameters": {}, "solver": "greedy"}');
INSERT INTO "cases" VALUES(2,'e3a110160bb0d652c2eb74e07e7b69fe','{"limits": [null, 500, null], "parameters": {"drops": 1, "start": "heuristic"}, "solver": "anneal"}');
INSERT INTO "cases" VALUES(3,'e3a110160bb0d652c2eb74e07e7b69fe','{"limits": [null, 500, null], "parameters": {"drops": 2, "start": "heuristic"}, "solver": "anneal"}');
INSERT INTO "cases" VALUES(4,'e3a110160bb0d652c2eb74e07e7b69fe','{"limits": [60.0, null, null], "parameters": {"replicas": 2, "steps": 90}, "solver": "tempering"}');
INSERT INTO "cases" VALUES(5,'9e147957796de7235e18ce186e4629e2','{"limits": [null, null, null], "parameters": {}, "solver": "greedy"}');
INSERT INTO "cases" VALUES(6,'9e147957796de7235e18ce186e4629e2','{"limits": [null, 500, null], "parameters": {"drops": 1, "start": "heuristic"}, "solver": "anneal"}');
INSERT INTO "cases" VALUES(7,'9e147957796de7235e18ce186e4629e2','{"limits": [null, 500, null], "parameters": {"drops": 2, "start": "heuristic"}, "solver": "anneal"}');
INSERT INTO "cases" VALUES(8,'9e147957796de7235e18ce186e4629e2','{"limits": [60.0, null, null], "parameters": {"replicas": 2, "steps": 90}, "solver": "tempering"}');
CREATE TABLE covers (case_id INTEGER PRIMARY KEY, seed INTEGER, cost REAL, sets TEXT, labels TEXT);
INSERT INTO "covers" VALUES(1,0,3.0,'[2, 3, 4]','["one column", "two columns", "four columns"]');
INSERT INTO "covers" VALUES(2,1,2.0,'[0, 1]','["top row", "bottom row"]');
INSERT INTO "covers" VALUES(3,1,2.0,'[0, 1]','["top row", "bottom row"]');
INSERT INTO "covers" VALUES(4,1,2.0,'[0, 1]','["top row", "bottom row"]');
INSERT INTO "covers" VALUES(5,0,4.0,'[0, 3, 5, 11]','[1, 4, 6, 12]');
INSERT INTO "covers" VALUES(6,1,4.0,'[0, 2, 5, 8]','[1, 3, 6, 9]');
INSERT INTO "covers" VALUES(7,1,4.0,'[0, 2, 5, 8]','[1, 3, 6, 9]');
INSERT INTO "covers" VALUES(8,1,4.0,'[0, 3, 5, 11]','[1, 4, 6, 12]');
CREATE TABLE instances (
    digest TEXT PRIMARY KEY, elements INTEGER, sets INTEGER, nonzeros INTEGER, largest_set INTEGER,
    unicost INTEGER
);
INSERT INTO "instances" VALUES('e3a110160bb0d652c2eb74e07e7b69fe',14,5,28,8,1);
INSERT INTO "instances" VALUES('9e147957796de7235e18ce186e4629e2',8,12,29,4,1);
CREATE TABLE launches (id INTEGER PRIMARY KEY, version TEXT NOT NULL, provenance TEXT NOT NULL);
INSERT INTO "launches" VALUES(1,'0.1.0','{"time": "2026-12-20T09:17:14+00:00", "wsc": "0.1.0", "python": "3.11.7", "numba": "0.68.1", "numpy": "2.4.6", "highspy": "1.16.1", "system": "Linux x86_64", "processor": "AMD EPYC, 2 cores", "workers": "2 local"}');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('name','config');
INSERT INTO "meta" VALUES('config','instances: [example, {generate: random, elements: 8, sets: 12, density: 0.3, unicost: true}]
seeds: [1, 5]
solvers:
  - greedy
  - {name: anneal, iterations: 500, params: {start: heuristic}, sweep: {drops: [1, 2]}}
  - {name: tempering, params: {steps: 90, replicas: 2}, stop_at_best_known: true, time_limit: 60}
');
INSERT INTO "meta" VALUES('resolved','{"instances": [{"name": "example", "kind": "catalogue", "source": "example", "unicost": false}, {"name": "random-8x12-d0.3-s0-unicost", "kind": "random", "seed": 0, "elements": 8, "sets": 12, "density": 0.3, "costs": [1, 100], "unicost": true}], "defaults": {"anneal": {"steps": null, "t_start": "auto", "t_end": "auto", "accept_start": null, "accept_end": null, "neighbourhood": "auto", "mix": {"report": 0.0, "repair": 1.0, "flip": 1000.0}, "drops": null, "activity": 100, "noise": 1.0, "penalty": 1.0, "core": null, "start": "greedy", "diagnostics": false, "schedule": "geometric", "reheats": 4, "restarts": 0, "keep": "best"}, "tempering": {"steps": null, "t_start": "auto", "t_end": "auto", "accept_start": null, "accept_end": null, "neighbourhood": "auto", "mix": {"report": 0.0, "repair": 1.0, "flip": 1000.0}, "drops": null, "activity": 100, "noise": 1.0, "penalty": 1.0, "core": null, "start": "greedy", "diagnostics": false, "replicas": 6, "swap_every": null, "threads": 1}}, "settings": [{"setting": "greedy", "solver": "greedy", "parameters": {}, "time_limit": null, "iterations": null, "stop_at_best_known": false, "seeds": {"from": 0, "to": 0}}, {"setting": "anneal drops=1", "solver": "anneal", "parameters": {"drops": 1, "start": "heuristic"}, "time_limit": null, "iterations": 500, "stop_at_best_known": false, "seeds": [1, 5]}, {"setting": "anneal drops=2", "solver": "anneal", "parameters": {"drops": 2, "start": "heuristic"}, "time_limit": null, "iterations": 500, "stop_at_best_known": false, "seeds": [1, 5]}, {"setting": "tempering", "solver": "tempering", "parameters": {"steps": 90, "replicas": 2}, "time_limit": 60.0, "iterations": null, "stop_at_best_known": true, "seeds": [1, 5]}]}');
CREATE TABLE plan (
    position INTEGER PRIMARY KEY, case_id INTEGER NOT NULL, instance TEXT, family TEXT, best_known REAL,
    proven INTEGER, solver TEXT, setting TEXT, swept TEXT, parameters TEXT, time_limit REAL, seeds TEXT
);
INSERT INTO "plan" VALUES(0,1,'example','example',NULL,0,'greedy','greedy','{}','{}',NULL,'{"from": 0, "to": 0}');
INSERT INTO "plan" VALUES(1,2,'example','example',NULL,0,'anneal','anneal drops=1','{"drops": 1}','{"start": "heuristic", "drops": 1}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(2,3,'example','example',NULL,0,'anneal','anneal drops=2','{"drops": 2}','{"start": "heuristic", "drops": 2}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(3,4,'example','example',NULL,0,'tempering','tempering','{}','{"steps": 90, "replicas": 2}',60.0,'[1, 5]');
INSERT INTO "plan" VALUES(4,5,'random-8x12-d0.3-s0-unicost','random-8x12-d0.3-unicost',NULL,0,'greedy','greedy','{}','{}',NULL,'{"from": 0, "to": 0}');
INSERT INTO "plan" VALUES(5,6,'random-8x12-d0.3-s0-unicost','random-8x12-d0.3-unicost',NULL,0,'anneal','anneal drops=1','{"drops": 1}','{"start": "heuristic", "drops": 1}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(6,7,'random-8x12-d0.3-s0-unicost','random-8x12-d0.3-unicost',NULL,0,'anneal','anneal drops=2','{"drops": 2}','{"start": "heuristic", "drops": 2}',NULL,'[1, 5]');
INSERT INTO "plan" VALUES(7,8,'random-8x12-d0.3-s0-unicost','random-8x12-d0.3-unicost',NULL,0,'tempering','tempering','{}','{"steps": 90, "replicas": 2}',60.0,'[1, 5]');
CREATE TABLE runs (
    case_id INTEGER NOT NULL, seed INTEGER NOT NULL, status TEXT NOT NULL, cost REAL, lower_bound REAL,
    seconds REAL, seconds_to_best REAL, iterations INTEGER,
    trace BLOB,  -- little-endian doubles: seconds, cost, seconds, cost...; null if there is one pair
    details TEXT, error TEXT, launch_id INTEGER NOT NULL,
    PRIMARY KEY (case_id, seed)
) WITHOUT ROWID;
INSERT INTO "runs" VALUES(1,0,'ok',3.0,NULL,9.33750006879563443362e-05,9.33750006879563443362e-05,3,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(2,1,'ok',2.0,NULL,1.36149900026794057339e-03,2.7746900013880804181e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(2,5,'ok',2.0,NULL,9.00166000064928084611e-04,1.8753099993773503229e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(3,1,'ok',2.0,NULL,8.93522999831475317478e-04,1.46032999509770888835e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(3,5,'ok',2.0,NULL,7.47209000110160559415e-04,1.01991000519774388521e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(4,1,'ok',2.0,NULL,1.58541899963893229141e-03,1.36712000039551639929e-03,90,X'0000000CD0E13A3F0000000000000840000040EC1D66563F0000000000000040','{"temperatures": [0.25, 0.15], "swap_rates": [1.0]}',NULL,1);
INSERT INTO "runs" VALUES(4,5,'ok',3.0,NULL,9.01368000086222309619e-04,1.69998000274063087999e-04,90,NULL,'{"temperatures": [0.25, 0.15], "swap_rates": [1.0]}',NULL,1);
INSERT INTO "runs" VALUES(5,0,'ok',4.0,NULL,1.15216000267537310719e-04,1.15216000267537310719e-04,4,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(6,1,'ok',4.0,NULL,8.45493000269925687462e-04,1.58997000653471332043e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(6,5,'ok',4.0,NULL,7.16751999789266847074e-04,1.28489999951852951198e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(7,1,'ok',4.0,NULL,6.85993999468337278813e-04,1.00477999694703612476e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(7,5,'ok',4.0,NULL,7.66555000154767185449e-04,1.24021999909018632024e-04,500,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(8,1,'ok',4.0,NULL,9.90855000054580159485e-04,1.666320004005683586e-04,90,NULL,'{"temperatures": [0.25, 0.15], "swap_rates": [1.0]}',NULL,1);
INSERT INTO "runs" VALUES(8,5,'ok',4.0,NULL,8.26777999463956803083e-04,1.62774999807879794389e-04,90,NULL,'{"temperatures": [0.25, 0.15], "swap_rates": [1.0]}',NULL,1);
CREATE TABLE sources (fingerprint TEXT PRIMARY KEY, digest TEXT NOT NULL);
INSERT INTO "sources" VALUES('ade71b0f50f08dfff5d5043cb98e748e47c90088d7cd0e8b068f8e4ff9dbe503','e3a110160bb0d652c2eb74e07e7b69fe');
INSERT INTO "sources" VALUES('be85bc0c27b70882248ec108d707d16f5523ac59e1e1b343fca20dc3b0b1fda7','9e147957796de7235e18ce186e4629e2');
COMMIT;
