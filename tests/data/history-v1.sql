-- A history.db as schema 1 stored it. Never edit: every later release must open it.
BEGIN TRANSACTION;
CREATE TABLE defects (
            scope TEXT NOT NULL,  -- empty, or the hash of an export that has no ids
            id TEXT NOT NULL,
            export TEXT NOT NULL,
            recency TEXT NOT NULL,
            state TEXT NOT NULL,
            PRIMARY KEY (scope, id)
        ) WITHOUT ROWID;
INSERT INTO "defects" VALUES('','APP-1','8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','["APP-1","2026-01-05T00:00:00",null,"Bug","Done","Fixed","Major",["ui"],[],[],false]');
INSERT INTO "defects" VALUES('','APP-2','8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','["APP-2","2026-01-06T00:00:00",null,"Bug","Open","","Major",["db"],[],[],false]');
INSERT INTO "defects" VALUES('','APP-3','8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','["APP-3","2026-01-07T00:00:00",null,"Bug","Done","Fixed","Major",["api"],[],[],false]');
INSERT INTO "defects" VALUES('','APP-4','8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','["APP-4","2026-01-12T00:00:00",null,"Bug","Done","Fixed","Major",["ui"],[],[],false]');
INSERT INTO "defects" VALUES('','APP-5','8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','["APP-5","2026-01-13T00:00:00",null,"Bug","Done","Fixed","Major",["db"],[],[],false]');
CREATE TABLE deliveries (
            message TEXT NOT NULL,
            edition INTEGER NOT NULL,  -- goes up with each deliberate resend
            recipient TEXT NOT NULL,
            state TEXT NOT NULL,
            detail TEXT NOT NULL,
            updated TEXT NOT NULL,
            PRIMARY KEY (message, edition, recipient)
        );
INSERT INTO "deliveries" VALUES('2026-01-18:eea5eb6f976c5497cbc2',1,'board@example.com','sent','','2026-12-21T06:49:10+00:00');
CREATE TABLE exports (
            sha256 TEXT PRIMARY KEY,
            recency TEXT NOT NULL,
            reading TEXT NOT NULL,  -- the settings it was read with
            kind TEXT NOT NULL,
            details TEXT NOT NULL
        );
INSERT INTO "exports" VALUES('7de7b52809bbb4afcb26af0a6fff9664ad2de7c52464fb201fc13f6edbf27d65','2026-01-11 2026-01-07 00:00:00 2026-12-21 06:48:10.770250 7de7b52809bbb4afcb26af0a6fff9664ad2de7c52464fb201fc13f6edbf27d65','["UTC", {}]','defects','{"name":"a-2026-01-11.csv","sha256":"7de7b52809bbb4afcb26af0a6fff9664ad2de7c52464fb201fc13f6edbf27d65","format":"CSV with commas, utf-8","modified":"2026-12-21T06:48:10.770250Z","kind":"defects","columns":{"id":"Issue key","created":"Created","type":"Issue Type","status":"Status","resolution":"Resolution","severity":"Priority","component":"Component/s"},"records":[],"table":null,"has_ids":true,"size":3,"repeats":0,"named_date":"2026-01-11","latest":"2026-01-07T00:00:00","total":null,"cut_off":"","warnings":[]}');
INSERT INTO "exports" VALUES('8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','["UTC", {}]','defects','{"name":"b-2026-01-18.csv","sha256":"8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf","format":"CSV with commas, utf-8","modified":"2026-12-21T06:48:10.770332Z","kind":"defects","columns":{"id":"Issue key","created":"Created","type":"Issue Type","status":"Status","resolution":"Resolution","severity":"Priority","component":"Component/s"},"records":[],"table":null,"has_ids":true,"size":5,"repeats":0,"named_date":"2026-01-18","latest":"2026-01-13T00:00:00","total":null,"cut_off":"","warnings":[]}');
INSERT INTO "exports" VALUES('4f0ddd67185dbd81a6cbc63f50ec78ce9aa72be13b9cac4ba136eb69c5d045cc','2026-01-18 2026-01-18 00:00:00 2026-12-21 06:48:10.770383 4f0ddd67185dbd81a6cbc63f50ec78ce9aa72be13b9cac4ba136eb69c5d045cc','["UTC", {}]','effort','{"name":"effort.csv","sha256":"4f0ddd67185dbd81a6cbc63f50ec78ce9aa72be13b9cac4ba136eb69c5d045cc","format":"CSV with commas, utf-8","modified":"2026-12-21T06:48:10.770383Z","kind":"effort","columns":{"week":"week","effort":"effort"},"records":[],"table":{"rows":[["2026-01-05",1.0,0,40.0],["2026-01-12",1.0,0,20.0]],"daily":false,"first_week":1,"in_weeks":true,"failure_times":[]},"has_ids":false,"size":2,"repeats":0,"named_date":null,"latest":"2026-01-18T00:00:00","total":null,"cut_off":"","warnings":[]}');
CREATE TABLE fixes (
            id TEXT PRIMARY KEY,
            first_fixed TEXT NOT NULL,  -- recency of the oldest export in which it was fixed
            last_open TEXT NOT NULL  -- and of the newest in which it was open
        ) WITHOUT ROWID;
INSERT INTO "fixes" VALUES('APP-1','2026-01-11 2026-01-07 00:00:00 2026-12-21 06:48:10.770250 7de7b52809bbb4afcb26af0a6fff9664ad2de7c52464fb201fc13f6edbf27d65','');
INSERT INTO "fixes" VALUES('APP-2','2026-01-11 2026-01-07 00:00:00 2026-12-21 06:48:10.770250 7de7b52809bbb4afcb26af0a6fff9664ad2de7c52464fb201fc13f6edbf27d65','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf');
INSERT INTO "fixes" VALUES('APP-3','2026-01-11 2026-01-07 00:00:00 2026-12-21 06:48:10.770250 7de7b52809bbb4afcb26af0a6fff9664ad2de7c52464fb201fc13f6edbf27d65','');
INSERT INTO "fixes" VALUES('APP-4','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','');
INSERT INTO "fixes" VALUES('APP-5','2026-01-18 2026-01-13 00:00:00 2026-12-21 06:48:10.770332 8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf','');
CREATE TABLE reports (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            id TEXT NOT NULL UNIQUE,
            figures TEXT NOT NULL
        );
INSERT INTO "reports" VALUES(1,'eea5eb6f976c5497cbc2','{"format": 1, "as_of": "2026-01-18", "input": {"records": 5, "counted": 5, "excluded": {}, "unrecognised": {}, "files": [{"name": "a-2026-01-11.csv", "sha256": "7de7b52809bbb4afcb26af0a6fff9664ad2de7c52464fb201fc13f6edbf27d65", "format": "CSV with commas, utf-8", "columns": {"id": "Issue key", "created": "Created", "type": "Issue Type", "status": "Status", "resolution": "Resolution", "severity": "Priority", "component": "Component/s"}}, {"name": "b-2026-01-18.csv", "sha256": "8e59a19b78069b3cb6b15abcb6b2329557bd52a8c3a874bedbb7c16a8a672fcf", "format": "CSV with commas, utf-8", "columns": {"id": "Issue key", "created": "Created", "type": "Issue Type", "status": "Status", "resolution": "Resolution", "severity": "Priority", "component": "Component/s"}}, {"name": "effort.csv", "sha256": "4f0ddd67185dbd81a6cbc63f50ec78ce9aa72be13b9cac4ba136eb69c5d045cc", "format": "CSV with commas, utf-8", "columns": {"week": "week", "effort": "effort"}}]}, "periods": [{"start": "2026-01-05", "defects": 3, "week": 1, "length": 1.0, "effort": 40.0}, {"start": "2026-01-12", "defects": 2, "week": 2, "length": 1.0, "effort": 20.0}], "warnings": ["The newest export is over 8 days old: it is as of 2026-01-18."], "verdict": "too-early", "residual": null, "stop_date": null, "stop_week": null, "next_4_weeks": {"low": 0, "median": 3, "high": 32}, "open_defects": 1, "goal_by_week": null, "options": null, "breakdowns": [{"by": "severity", "groups": [{"name": "Major", "found": 5, "open": 1, "expected": null}], "expected_in_small": null, "total": {"name": "All", "found": 5, "open": 1, "expected": null}}, {"by": "component", "groups": [{"name": "db", "found": 2, "open": 1, "expected": null}, {"name": "ui", "found": 2, "open": 0, "expected": null}, {"name": "api", "found": 1, "open": 0, "expected": null}], "expected_in_small": null, "total": {"name": "All", "found": 5, "open": 1, "expected": null}}], "trend": {"whole": {"factor": 0.3162277660168385, "adjusted": 0.3162277660168385}, "recent": null}, "models": [{"name": "hgdm-constant", "status": "too-little-data", "reason": "needs 3 periods and 3 faults", "method": "ml", "params": {}, "given": [], "intervals": {}, "total_faults": null, "residual_faults": null, "intensity": null, "mtbf": null, "reliability": null, "sse": null, "loglik": null, "aic": null, "bic": null, "holdout_error": null, "ks": null, "weight": 0.02723099081213614}], "policies": {"cost": [], "assured": []}, "name": "Checkout 4.2", "settings": {"name": "Checkout 4.2", "goal": {"found": 0.95, "confidence": 0.9}}, "version": "1.0.0"}');
CREATE TABLE runs (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            trigger TEXT NOT NULL,
            started TEXT NOT NULL,
            succeeded INTEGER NOT NULL
        );
INSERT INTO "runs" VALUES(1,'manual','2026-12-21T06:49:10.771324+00:00',1);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('runs',1);
INSERT INTO "sqlite_sequence" VALUES('reports',1);
COMMIT;
PRAGMA user_version = 1;
