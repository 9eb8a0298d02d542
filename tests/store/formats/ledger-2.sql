BEGIN TRANSACTION;
CREATE TABLE clock (id INTEGER PRIMARY KEY, state TEXT NOT NULL);
INSERT INTO "clock" VALUES(1,'{"proven_s":1777681800.0,"time_s":1777683600.0,"disputed_s":0.0,"ever_set":true}');
CREATE TABLE cycles (
        gateway TEXT, start_s REAL, end_s REAL NOT NULL, tariff TEXT NOT NULL, pool TEXT,
        estimated INTEGER NOT NULL, unseen_share REAL NOT NULL, figure_bytes INTEGER,
        replaced_bytes INTEGER NOT NULL, corrections TEXT NOT NULL DEFAULT '{}', modelled TEXT NOT NULL DEFAULT '{}', PRIMARY KEY (gateway, start_s)
    ) WITHOUT ROWID;
INSERT INTO "cycles" VALUES('g1',1775001600.0,1777593600.0,'{"fee":"29","quota":4000000000,"overage_per_mb":"0.02","overage_per_mib":null,"overage_per_gb":null,"overage_per_gib":null,"overage_block":null,"overage_per_block":null,"hard_cap":false}',NULL,0,0.0,NULL,0,'{}','{"lost_bytes":0.0,"peer_extra_bytes":0.0,"compared_s":0.0}');
INSERT INTO "cycles" VALUES('g1',1777593600.0,1780272000.0,'{"fee":"29","quota":4000000000,"overage_per_mb":"0.02","overage_per_mib":null,"overage_per_gb":null,"overage_per_gib":null,"overage_block":null,"overage_per_block":null,"hard_cap":false}',NULL,0,0.0,NULL,0,'{}','{"lost_bytes":0.0,"peer_extra_bytes":0.0,"compared_s":0.0}');
INSERT INTO "cycles" VALUES('g2',1775001600.0,1777593600.0,'{"fee":"29","quota":4000000000,"overage_per_mb":"0.02","overage_per_mib":null,"overage_per_gb":null,"overage_per_gib":null,"overage_block":null,"overage_per_block":null,"hard_cap":false}',NULL,0,0.0,NULL,0,'{}','{"lost_bytes":0.0,"peer_extra_bytes":0.0,"compared_s":0.0}');
INSERT INTO "cycles" VALUES('g2',1777593600.0,1780272000.0,'{"fee":"29","quota":4000000000,"overage_per_mb":"0.02","overage_per_mib":null,"overage_per_gb":null,"overage_per_gib":null,"overage_block":null,"overage_per_block":null,"hard_cap":false}',NULL,0,0.0,3000000000,0,'{"2026-05-02":0}','{"lost_bytes":0.0,"peer_extra_bytes":0.0,"compared_s":0.0}');
CREATE TABLE days (
        gateway TEXT, start_s REAL, day TEXT, bytes INTEGER NOT NULL,
        PRIMARY KEY (gateway, start_s, day)
    ) WITHOUT ROWID
    ;
INSERT INTO "days" VALUES('g1',1775001600.0,'2026-04-01',2500000000);
INSERT INTO "days" VALUES('g1',1775001600.0,'2026-04-02',2500000000);
INSERT INTO "days" VALUES('g1',1777593600.0,'2026-05-02',1000000000);
CREATE TABLE entries (
        gateway TEXT, start_s REAL, number INTEGER, time_s REAL NOT NULL, kind TEXT NOT NULL,
        change_bytes INTEGER NOT NULL, detail TEXT NOT NULL, since_s REAL, count INTEGER NOT NULL,
        PRIMARY KEY (gateway, start_s, number)
    ) WITHOUT ROWID
    ;
INSERT INTO "entries" VALUES('g1',1777593600.0,0,1777683600.0,'held',0,'the meter read 0 after 1,000,000,000; held until the next readings show whether that is true',NULL,1);
INSERT INTO "entries" VALUES('g2',1777593600.0,0,1777683600.0,'correction',0,'`usage set` set this cycle''s use to 3.00 GB, in place of 3.00 GB',NULL,1);
CREATE TABLE meters (gateway TEXT PRIMARY KEY, state TEXT NOT NULL);
INSERT INTO "meters" VALUES('g1','{"counter":{"source":"mqtt","values":[1000000000],"epoch":"b","past_epochs":["a"],"packets":null,"first":null,"seen":[["b",0]],"steps":[],"rivals":[{"mark":{"values":[0],"epoch":"b","packets":null},"ahead_bytes":0,"lag_bits":10.0,"turn":"restart"}],"held":1,"held_gap_s":3600.0},"pace":{"model_rate":17.1,"watched_s":2678400.0,"windows":[[0.0,0.0],[0.0,28935.185185185186],[0.0,0.0]]},"read_at_s":1777680000.0,"unsure_bytes":0,"figure_at_s":null,"held":"the meter read 0 after 1,000,000,000; held until the next readings show whether that is true"}');
INSERT INTO "meters" VALUES('g2','{"counter":{"source":null,"values":[],"epoch":null,"past_epochs":[],"packets":null,"first":null,"seen":[],"steps":[],"rivals":[],"held":0,"held_gap_s":0.0},"pace":{"model_rate":0.0,"watched_s":0.0,"windows":[[0.0,0.0]]},"read_at_s":1777683600.0,"unsure_bytes":0,"figure_at_s":1777683600.0,"held":null}');
COMMIT;
PRAGMA user_version = 2;
