BEGIN TRANSACTION;
CREATE TABLE motes (id TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "motes" VALUES('a','{"mote":{"heard_s":3700.0,"links":{"g1":[0.0,20.0,3700.0],"b":[0.9,68.78,3700.0]},"rate":null,"encoding":"json","seq":null,"v":1,"parent":"g1"},"route":{"opaque":false,"sent":["g1",null,1],"sent_v":1,"first_v":1,"confirmed_v":1,"foreign_v":0,"named":{"g1":1},"own":null,"waiting_since_s":null,"overdue":false,"on_backup_since_s":null,"refused_at_s":{}},"delivery":{"v":1,"target":["g1",null,1],"due_s":42628.44791665673,"confirmed":true,"tries":0,"stated_s":3700.0}}');
INSERT INTO "motes" VALUES('b','{"mote":{"heard_s":3700.0,"links":{"a":[0.9,68.78,3700.0],"g2":[0.33262576330328586,68.78,3700.0]},"rate":null,"encoding":"json","seq":null,"v":1,"parent":"a"},"route":{"opaque":false,"sent":["g2",null,1],"sent_v":2,"first_v":1,"confirmed_v":1,"foreign_v":0,"named":{"a":1,"g2":2},"own":null,"waiting_since_s":3700.0,"overdue":false,"on_backup_since_s":null,"refused_at_s":{}},"delivery":{"v":2,"target":["g2",null,1],"due_s":5080.0,"confirmed":false,"tries":4,"stated_s":null}}');
INSERT INTO "motes" VALUES('c','{"mote":{"heard_s":3700.0,"links":{"g1":[0.9,68.78,3700.0],"g2":[0.6,68.78,3700.0]},"rate":null,"encoding":"json","seq":null,"v":1,"parent":"g1"},"route":{"opaque":false,"sent":["g1","g2",1],"sent_v":1,"first_v":1,"confirmed_v":1,"foreign_v":0,"named":{"g1":1,"g2":1},"own":null,"waiting_since_s":null,"overdue":false,"on_backup_since_s":null,"refused_at_s":{}},"delivery":{"v":1,"target":["g1","g2",1],"due_s":27374.009426385164,"confirmed":true,"tries":0,"stated_s":3700.0}}');
INSERT INTO "motes" VALUES('d','{"mote":{"heard_s":3700.0,"links":{"c":[0.9,68.78,3700.0]},"rate":null,"encoding":"json","seq":null,"v":1,"parent":"c"},"route":{"opaque":false,"sent":["c",null,2],"sent_v":1,"first_v":1,"confirmed_v":1,"foreign_v":0,"named":{"c":1},"own":null,"waiting_since_s":null,"overdue":false,"on_backup_since_s":null,"refused_at_s":{}},"delivery":{"v":1,"target":["c",null,2],"due_s":37238.348522782326,"confirmed":true,"tries":0,"stated_s":3700.0}}');
CREATE TABLE site (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL, boot_id TEXT NOT NULL, state TEXT NOT NULL
    );
INSERT INTO "site" VALUES(1,'creek','boot 1','{"saved":[4600.0,90000.0],"listened_until_s":4600.0,"paused":true,"floor_v":1,"generation":0}');
COMMIT;
PRAGMA user_version = 1;
