PRAGMA application_id = 2004050737;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE cases (
    id INTEGER PRIMARY KEY, digest TEXT NOT NULL, identity TEXT NOT NULL, UNIQUE (digest, identity)
);
INSERT INTO "cases" VALUES(1,'1baa4b86733e87d50507bb59119d489f','{"limits": [null, null, null], "parameters": {"function": "mine.py:solve", "params": {"extra": 0}, "source": "a2fb651dbfc1c26305ae83f5584ccea21faa5d453096edcb7735dffd81072e5a"}, "solver": "function"}');
INSERT INTO "cases" VALUES(2,'1baa4b86733e87d50507bb59119d489f','{"limits": [null, null, null], "parameters": {"function": "mine.py:solve", "params": {"extra": 1}, "source": "a2fb651dbfc1c26305ae83f5584ccea21faa5d453096edcb7735dffd81072e5a"}, "solver": "function"}');
INSERT INTO "cases" VALUES(3,'1baa4b86733e87d50507bb59119d489f','{"limits": [null, null, null], "parameters": {"command": ["{python}", "program.py", "{instance}"], "cover_line": "^\\s*cover\\b:?(.*)", "first_set": 1, "format": "orlib", "params": {}}, "solver": "script"}');
INSERT INTO "cases" VALUES(4,'1baa4b86733e87d50507bb59119d489f','{"limits": [null, null, null], "parameters": {"command": ["/old/study/wrapper.sh"], "cover_line": "^\\s*cover\\b:?(.*)", "first_set": 1, "format": "orlib", "params": {}}, "solver": "binary"}');
CREATE TABLE covers (case_id INTEGER PRIMARY KEY, seed INTEGER, cost REAL, sets TEXT, labels TEXT);
INSERT INTO "covers" VALUES(1,0,2.0,'[0, 1]','["early", "late"]');
INSERT INTO "covers" VALUES(2,0,3.0,'[0, 1, 2]','["early", "late", "spare"]');
INSERT INTO "covers" VALUES(3,0,2.0,'[0, 1]','["early", "late"]');
INSERT INTO "covers" VALUES(4,0,3.0,'[0, 1, 2]','["early", "late", "spare"]');
CREATE TABLE instances (
    digest TEXT PRIMARY KEY, elements INTEGER, sets INTEGER, nonzeros INTEGER, largest_set INTEGER,
    unicost INTEGER
);
INSERT INTO "instances" VALUES('1baa4b86733e87d50507bb59119d489f',3,3,5,2,1);
CREATE TABLE launches (id INTEGER PRIMARY KEY, version TEXT NOT NULL, provenance TEXT NOT NULL);
INSERT INTO "launches" VALUES(1,'0.1.0','{"time": "2026-12-20T21:22:03+00:00", "wsc": "0.1.0", "python": "3.11.7", "numba": "0.68.1", "numpy": "2.4.6", "highspy": "1.16.1", "system": "Linux x86_64", "processor": "AMD EPYC, 2 cores", "workers": "1 local"}');
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "meta" VALUES('name','config');
INSERT INTO "meta" VALUES('config','instances: [crews.json]
seeds: 2
solvers:
  - {name: function, function: "mine.py:solve", sweep: {extra: [0, 1]}}
  - {name: script, command: ["{python}", program.py, "{instance}"]}
  - {name: binary, command: [./wrapper.sh]}
');
INSERT INTO "meta" VALUES('resolved','{"instances": [{"name": "crews", "kind": "file", "source": "/old/study/crews.json", "unicost": false}], "defaults": {}, "settings": [{"setting": "function extra=0", "solver": "function", "parameters": {"function": "mine.py:solve", "source": "a2fb651dbfc1c26305ae83f5584ccea21faa5d453096edcb7735dffd81072e5a", "params": {"extra": 0}}, "time_limit": null, "iterations": null, "stop_at_best_known": false, "seeds": {"from": 0, "to": 1}}, {"setting": "function extra=1", "solver": "function", "parameters": {"function": "mine.py:solve", "source": "a2fb651dbfc1c26305ae83f5584ccea21faa5d453096edcb7735dffd81072e5a", "params": {"extra": 1}}, "time_limit": null, "iterations": null, "stop_at_best_known": false, "seeds": {"from": 0, "to": 1}}, {"setting": "script", "solver": "script", "parameters": {"command": ["{python}", "program.py", "{instance}"], "format": "orlib", "cover_line": "^\\s*cover\\b:?(.*)", "first_set": 1, "params": {}}, "time_limit": null, "iterations": null, "stop_at_best_known": false, "seeds": {"from": 0, "to": 1}}, {"setting": "binary", "solver": "binary", "parameters": {"command": ["/old/study/wrapper.sh"], "format": "orlib", "cover_line": "^\\s*cover\\b:?(.*)", "first_set": 1, "params": {}}, "time_limit": null, "iterations": null, "stop_at_best_known": false, "seeds": {"from": 0, "to": 1}}]}');
CREATE TABLE plan (
    position INTEGER PRIMARY KEY, case_id INTEGER NOT NULL, instance TEXT, family TEXT, best_known REAL,
    proven INTEGER, solver TEXT, setting TEXT, swept TEXT, parameters TEXT, time_limit REAL, seeds TEXT
);
INSERT INTO "plan" VALUES(0,1,'crews','crews',NULL,0,'function','function extra=0','{"extra": 0}','{"extra": 0}',NULL,'{"from": 0, "to": 1}');
INSERT INTO "plan" VALUES(1,2,'crews','crews',NULL,0,'function','function extra=1','{"extra": 1}','{"extra": 1}',NULL,'{"from": 0, "to": 1}');
INSERT INTO "plan" VALUES(2,3,'crews','crews',NULL,0,'script','script','{}','{}',NULL,'{"from": 0, "to": 1}');
INSERT INTO "plan" VALUES(3,4,'crews','crews',NULL,0,'binary','binary','{}','{}',NULL,'{"from": 0, "to": 1}');
CREATE TABLE runs (
    case_id INTEGER NOT NULL, seed INTEGER NOT NULL, status TEXT NOT NULL, cost REAL, lower_bound REAL,
    seconds REAL, seconds_to_best REAL, iterations INTEGER,
    trace BLOB,  -- little-endian doubles: seconds, cost, seconds, cost...; null if there is one pair
    details TEXT, error TEXT, launch_id INTEGER NOT NULL,
    PRIMARY KEY (case_id, seed)
) WITHOUT ROWID;
INSERT INTO "runs" VALUES(1,0,'ok',2.0,NULL,5.48799994248838629573e-06,5.48799994248838629573e-06,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(1,1,'ok',2.0,NULL,5.79900006414391100406e-06,5.79900006414391100406e-06,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(2,0,'ok',3.0,NULL,2.3729999156785197556e-06,2.3729999156785197556e-06,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(2,1,'ok',3.0,NULL,2.10300004255259409546e-06,2.10300004255259409546e-06,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(3,0,'ok',2.0,NULL,3.1932703999927980476e-02,2.5756495999985418166e-02,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(3,1,'ok',2.0,NULL,1.69259389999751874711e-02,1.6841333000002123299e-02,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(4,0,'ok',3.0,NULL,2.89552799995362875051e-03,1.52471899991724058054e-03,0,NULL,NULL,NULL,1);
INSERT INTO "runs" VALUES(4,1,'ok',3.0,NULL,1.13630539999576285481e-02,1.13036150000880297739e-02,0,NULL,NULL,NULL,1);
CREATE TABLE sources (fingerprint TEXT PRIMARY KEY, digest TEXT NOT NULL);
INSERT INTO "sources" VALUES('23ddce1cf4f75e710374b761239720bf82afbd8c3786986ee0037a7abd8323a7','1baa4b86733e87d50507bb59119d489f');
COMMIT;
