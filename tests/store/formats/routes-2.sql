BEGIN TRANSACTION;
CREATE TABLE motes (id TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "motes" VALUES('a','{"mote":{"heard_s":1000.0,"links":{"g1":[0.9,38.0,2680300.0],"g2":[0.5,38.0,2680300.0],"b":[0.65625,32.0,1000.0,0.65625,1.0]},"rate":null,"encoding":"json","seq":null,"v":73612800,"parent":"g1","battery":0.4,"battery_s":1000.0,"dormant":{},"begun_s":1000.0,"gaps_s":[]},"route":{"opaque":false,"sent":["g1","g2",1],"sent_v":73612800,"first_v":73612800,"confirmed_v":73612800,"foreign_v":0,"named":{"g1":73612800,"g2":73612800},"own":null,"waiting_since_s":null,"overdue":false,"on_backup_since_s":null,"refused_at_s":{},"stuck":false,"stated":"g1","held_v":73612800,"lease_s":0.0,"lapses_in_s":{},"cleared":false},"delivery":{"v":73612800,"target":["g1","g2",1],"due_s":2721028.4479166567,"confirmed":true,"tries":0,"stated_s":1000.0}}');
INSERT INTO "motes" VALUES('b','{"mote":{"heard_s":2680300.0,"links":{"a":[0.9,38.0,2680300.0]},"rate":null,"encoding":"json","seq":null,"v":73612800,"parent":"a","battery":null,"battery_s":0.0,"dormant":{},"begun_s":null,"gaps_s":[]},"route":{"opaque":false,"sent":["a",null,2],"sent_v":73612800,"first_v":73612800,"confirmed_v":73612800,"foreign_v":0,"named":{"a":73612800},"own":null,"waiting_since_s":null,"overdue":false,"on_backup_since_s":null,"refused_at_s":{},"stuck":false,"stated":null,"held_v":0,"lease_s":0.0,"lapses_in_s":{},"cleared":false},"delivery":{"v":73612800,"target":["a",null,2],"due_s":2712997.8448204696,"confirmed":true,"tries":0,"stated_s":2680300.0}}');
CREATE TABLE site (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL, boot_id TEXT NOT NULL, state TEXT NOT NULL
    );
INSERT INTO "site" VALUES(1,'creek','boot 1','{"saved":[1000.0,1777683600.0],"listened_until_s":2681200.0,"paused":true,"floor_v":73614600,"generation":0,"costs":{},"paused_since_s":1000.0,"paused_until_s":null}');
COMMIT;
PRAGMA user_version = 2;
