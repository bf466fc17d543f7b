-- The lab example after one run, in history format 1. Every later release must read this.
BEGIN TRANSACTION;
CREATE TABLE results (
    job TEXT NOT NULL, identity TEXT NOT NULL, found_in INTEGER NOT NULL, fixed_in INTEGER,
    severity TEXT NOT NULL, shape TEXT NOT NULL, component TEXT NOT NULL,
    focus_node TEXT NOT NULL, path TEXT NOT NULL, value TEXT NOT NULL, message TEXT NOT NULL
);
INSERT INTO "results" VALUES('lab','7bea865e3aef93d1ef34f643-1',1,NULL,'Violation',':InstrumentShape','Pattern',':centrifuge',':assetTag','"LAB-47"','Expected text that matches /^LAB-[0-9]{4}$/, found "LAB-47".');
INSERT INTO "results" VALUES('lab','74bdcbfb3dfd5fbf413f33e1-1',1,NULL,'Violation',':InstrumentShape','MinCount',':freezer',':coveredBy','','Expected at least 1 value, found none.');
CREATE TABLE runs (
    job TEXT NOT NULL, number INTEGER NOT NULL, started REAL NOT NULL, seconds REAL NOT NULL,
    status TEXT NOT NULL, exit_code INTEGER NOT NULL, error TEXT, conforms INTEGER, consistent INTEGER,
    compared_with INTEGER, severities TEXT NOT NULL,
    new INTEGER NOT NULL, fixed INTEGER NOT NULL, unchanged INTEGER NOT NULL,
    PRIMARY KEY (job, number)
);
INSERT INTO "runs" VALUES('lab',1,1.79787700835219430928e+09,7.67147541046142578125e-02,'complete',0,NULL,0,1,NULL,'{"Violation": 2}',0,0,0);
CREATE UNIQUE INDEX baseline ON results (job, identity) WHERE fixed_in IS NULL;
CREATE INDEX fixed ON results (job, fixed_in) WHERE fixed_in IS NOT NULL;
COMMIT;
PRAGMA application_id = 1397244748;
PRAGMA user_version = 1;
