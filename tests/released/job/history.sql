BEGIN TRANSACTION;
CREATE TABLE results (
    job TEXT NOT NULL, identity TEXT NOT NULL, found_in INTEGER NOT NULL, fixed_in INTEGER,
    severity TEXT NOT NULL, shape TEXT NOT NULL, component TEXT NOT NULL,
    focus_node TEXT NOT NULL, path TEXT NOT NULL, value TEXT NOT NULL, message TEXT NOT NULL
);
INSERT INTO "results" VALUES('every','3f3dbeeb05cb6e2a856dd24b-1',1,NULL,'Violation','(anonymous shape)','Consistency',':both','','','Expected no contradiction of the axiom :Liquid owl:disjointWith :Solid.');
INSERT INTO "results" VALUES('every','cba359c3c68db97945f0b2d8-1',1,NULL,'Violation','(anonymous shape)','Consistency',':twin','','','Expected no contradiction of the axiom :mother a owl:FunctionalProperty.');
INSERT INTO "results" VALUES('every','7f992615d17c7952eeb56680-1',1,NULL,'Violation','(anonymous shape)','MinCount','_:f3b3',':name','','Expected at least 1 value, found none.');
INSERT INTO "results" VALUES('every','13f0eb50ab147cad325e6a15-1',1,NULL,'Violation',':Chain','Node',':link',':next',':link','Expected a node that conforms to :Chain, found :link. This fails only through a cycle, which cannot support itself here. It would pass with --recursion greatest.');
INSERT INTO "results" VALUES('every','dc2a45d43d2953d4f86badba-1',1,NULL,'Violation',':Every','And',':thing','',':thing','Expected a node that conforms to all of 2 shapes, found :thing.');
INSERT INTO "results" VALUES('every','b868f39ae81e497ec4e2974e-1',1,NULL,'Violation',':Every','Closed',':thing',':least','2','Expected only the properties that the closed shape allows, found 2.');
INSERT INTO "results" VALUES('every','e352750fa8b03eafb9fe0a95-1',1,2,'Violation',':Every','Closed',':thing',':hue','"red"','Expected only the properties that the closed shape allows, found "red".');
INSERT INTO "results" VALUES('every','4cd8b4bf8c39200dd3e369b3-1',1,NULL,'Violation',':Every','Not',':thing','',':thing','Expected a node that does not conform to an anonymous shape, found :thing.');
INSERT INTO "results" VALUES('every','74b4c5ea626fb9ce1a71ef27-1',1,NULL,'Violation',':Every','Or',':thing','',':thing','Expected a node that conforms to at least one of 2 shapes, found :thing.');
INSERT INTO "results" VALUES('every','b18b550abf692458b5b94019-1',1,NULL,'Violation',':Every','SPARQL',':thing','','"gren"','Has gren.');
INSERT INTO "results" VALUES('every','4721cec9fd4d1a2c0343c643-1',1,NULL,'Violation',':Every','Xone',':thing','',':thing','Expected a node that conforms to exactly one of 2 shapes, found :thing.');
INSERT INTO "results" VALUES('every','53c5bb05d953978ff2d4ba4e-1',1,NULL,'Violation',':Every','HasValue',':thing',':absent','','Needed. Nötig.');
INSERT INTO "results" VALUES('every','33b73c3c0215a1d5ed9078d2-1',1,NULL,'Violation',':Every','MinCount',':thing',':absent','','Needed. Nötig.');
INSERT INTO "results" VALUES('every','373458618d68896979a64d29-1',1,NULL,'Violation',':Every',':Prefix',':thing',':colour','"gren"','Expected a value that satisfies :Prefix, found "gren".');
INSERT INTO "results" VALUES('every','c9bf7107276fb2d785b03a3a-1',1,NULL,'Violation',':Every','Disjoint',':thing',':colour','"gren"','Expected no value in common with :colour, found "gren".');
INSERT INTO "results" VALUES('every','824e9be82d7f13ef513ae82d-1',1,NULL,'Violation',':Every','Equals',':thing',':colour','"ab"@en','Expected the same values as :text, found "ab"@en.');
INSERT INTO "results" VALUES('every','0eb7db499f89ac34f7da420d-1',1,NULL,'Violation',':Every','Equals',':thing',':colour','"abc"@en','Expected the same values as :text, found "abc"@en.');
INSERT INTO "results" VALUES('every','1776a1c81a981912d518190e-1',1,NULL,'Violation',':Every','Equals',':thing',':colour','"gren"','Expected the same values as :text, found "gren".');
INSERT INTO "results" VALUES('every','ddba750af797af0c76b8e421-1',1,NULL,'Violation',':Every','In',':thing',':colour','"gren"','Expected one of "red", "green", found "gren".');
INSERT INTO "results" VALUES('every','2a8c1babfa8313a72d83f183-1',1,NULL,'Violation',':Every','NodeKind',':thing',':colour','"gren"','Expected an IRI, found "gren".');
INSERT INTO "results" VALUES('every','954ed41ce3370e7e3d39385b-1',1,NULL,'Violation',':Every','QualifiedMaxCount',':thing',':part','','Expected at most 1 value conforming to an anonymous shape, found more.');
INSERT INTO "results" VALUES('every','e72aa2a0e5342c166d991493-1',1,NULL,'Violation',':Every','QualifiedMinCount',':thing',':part','','Expected at least 3 values conforming to an anonymous shape, found fewer.');
INSERT INTO "results" VALUES('every','2e61d576989b3750c01aa1f8-1',1,NULL,'Violation',':Every','MaxCount',':thing',':part/((:size|(^:owner))*)','','Expected at most 1 value, found more.');
INSERT INTO "results" VALUES('every','cf8686dbb08a2eede69655e2-1',1,NULL,'Violation',':Every','Datatype','_:f3b2',':size','2','Expected a valid xsd:string literal, found 2.');
INSERT INTO "results" VALUES('every','b79bfb9609e253445906d1bf-1',1,NULL,'Violation',':Every','Datatype','_:f3b1',':size','1','Expected a valid xsd:string literal, found 1.');
INSERT INTO "results" VALUES('every','f5cd2692c615cd25b8a5baab-1',1,NULL,'Violation',':Number','Datatype',':thing',':number','05','Expected a valid xsd:decimal literal, found 05.');
INSERT INTO "results" VALUES('every','014462bce9f4554ff41b6684-1',1,NULL,'Violation',':Number','LessThan',':thing',':number','05','Expected a value less than each value of :least, found 05.');
INSERT INTO "results" VALUES('every','c64d8c581c9412b01ca1396c-1',1,NULL,'Violation',':Number','LessThanOrEquals',':thing',':number','05','Expected a value no greater than any value of :least, found 05.');
INSERT INTO "results" VALUES('every','27e737f6547636d4370546fe-1',1,NULL,'Violation',':Number','MaxExclusive',':thing',':number','05','Expected a value < 1, found 05.');
INSERT INTO "results" VALUES('every','595ec88ee831b72f21c4669f-1',1,NULL,'Violation',':Number','MaxInclusive',':thing',':number','05','Expected a value <= 1, found 05.');
INSERT INTO "results" VALUES('every','d8c0f2686406ffff1659ad01-1',1,NULL,'Violation',':Number','MinExclusive',':thing',':number','05','Expected a value > 9, found 05.');
INSERT INTO "results" VALUES('every','ff72f2cce61eb6496a02aa50-1',1,NULL,'Violation',':Number','MinInclusive',':thing',':number','05','Expected a value >= 9, found 05.');
INSERT INTO "results" VALUES('every','4c55931d4d66d4bc0087a42d-1',1,NULL,'Warning',':Every','LanguageIn',':thing',':text','"ab"@en','Expected a language among fr, found "ab"@en.');
INSERT INTO "results" VALUES('every','9ec86d92f621782162770482-1',1,NULL,'Warning',':Every','LanguageIn',':thing',':text','"abc"@en','Expected a language among fr, found "abc"@en.');
INSERT INTO "results" VALUES('every','336c790a183f6ffa63166c88-1',1,NULL,'Warning',':Every','MaxCount',':thing',':text','','Expected at most 1 value, found more.');
INSERT INTO "results" VALUES('every','6a3576fe7499ba3cf42c539a-1',1,NULL,'Warning',':Every','MaxLength',':thing',':text','"ab"@en','Expected at most 1 character, found "ab"@en.');
INSERT INTO "results" VALUES('every','23db7a4f48154fd28f08b198-1',1,NULL,'Warning',':Every','MaxLength',':thing',':text','"abc"@en','Expected at most 1 character, found "abc"@en.');
INSERT INTO "results" VALUES('every','62999eb1e20141f5d67fb2c9-1',1,NULL,'Warning',':Every','MinLength',':thing',':text','"ab"@en','Expected at least 4 characters, found "ab"@en.');
INSERT INTO "results" VALUES('every','122c408a53f0c943593ade3d-1',1,NULL,'Warning',':Every','MinLength',':thing',':text','"abc"@en','Expected at least 4 characters, found "abc"@en.');
INSERT INTO "results" VALUES('every','e53ffe9c5b773cd3a48399e7-1',1,NULL,'Warning',':Every','Pattern',':thing',':text','"ab"@en','Expected text that matches /^x/i, found "ab"@en.');
INSERT INTO "results" VALUES('every','95c179f8b4e22d0881a1723e-1',1,NULL,'Warning',':Every','Pattern',':thing',':text','"abc"@en','Expected text that matches /^x/i, found "abc"@en.');
INSERT INTO "results" VALUES('every','51d5582cb047237f938d0d00-1',1,NULL,'Warning',':Every','UniqueLang',':thing',':text','','Expected at most one value in each language, found several in one.');
INSERT INTO "results" VALUES('every','ebd11f778728d3112a2ae694-1',1,NULL,'Info',':Every','Class',':thing',':part','_:f3b2','Expected an instance of :Part, found a blank node.');
INSERT INTO "results" VALUES('every','06ca9a7c8738a9a73f0ad9d9-1',1,NULL,'Info',':Every','Class',':thing',':part','_:f3b1','Expected an instance of :Part, found a blank node.');
INSERT INTO "results" VALUES('every','34592c444260ef21c4c42460-1',1,NULL,'Info',':Every','Node',':thing',':part','_:f3b2','Expected a node that conforms to :Named, found a blank node.');
INSERT INTO "results" VALUES('every','58f13c95f2270532169fd4cb-1',1,NULL,'Info',':Every','Node',':thing',':part','_:f3b1','Expected a node that conforms to :Named, found a blank node.');
INSERT INTO "results" VALUES('every','f3df248ce4bf271305967ca8-1',1,NULL,'Info',':Every','Node',':thing',':part','_:f3b2','Expected a node that conforms to an anonymous shape, found a blank node.');
INSERT INTO "results" VALUES('every','fc0305c7a4852f4d3acf4a7a-1',1,NULL,'Info',':Every','Node',':thing',':part','_:f3b1','Expected a node that conforms to an anonymous shape, found a blank node.');
INSERT INTO "results" VALUES('implied','7bea865e3aef93d1ef34f643-1',1,NULL,'Violation',':InstrumentShape','Pattern',':centrifuge',':assetTag','"LAB-47"','Expected text that matches /^LAB-[0-9]{4}$/, found "LAB-47".');
INSERT INTO "results" VALUES('implied','74bdcbfb3dfd5fbf413f33e1-1',1,NULL,'Violation',':InstrumentShape','MinCount',':freezer',':coveredBy','','Expected at least 1 value, found none.');
INSERT INTO "results" VALUES('implied','5d57b70ea5b01e1728d6c6c7-1',1,NULL,'Info',':InstrumentShape','ImpliedSupport',':sequencer',':coveredBy','','Has at least 1 value only thanks to an implied individual, which nobody has recorded.');
INSERT INTO "results" VALUES('every','dddcef2f18a60ae92c6bff5e-1',2,NULL,'Violation',':Every','Closed',':thing',':color','"red"','Expected only the properties that the closed shape allows, found "red".');
CREATE TABLE runs (
    job TEXT NOT NULL, number INTEGER NOT NULL, started REAL NOT NULL, seconds REAL NOT NULL,
    status TEXT NOT NULL, exit_code INTEGER NOT NULL, error TEXT, conforms INTEGER, consistent INTEGER,
    compared_with INTEGER, severities TEXT NOT NULL,
    new INTEGER NOT NULL, fixed INTEGER NOT NULL, unchanged INTEGER NOT NULL,
    PRIMARY KEY (job, number)
);
INSERT INTO "runs" VALUES('every',1,1.79805450549990940094e+09,3.16234588623046875e-01,'complete',0,NULL,0,0,NULL,'{"Violation": 32, "Warning": 10, "Info": 6}',0,0,0);
INSERT INTO "runs" VALUES('implied',1,1.79805450584332060818e+09,3.9402484893798828125e-02,'complete',0,NULL,0,1,NULL,'{"Violation": 2, "Info": 1}',0,0,0);
INSERT INTO "runs" VALUES('every',2,1.79805450629730176922e+09,4.84662294387817382812e-01,'complete',1,NULL,0,0,1,'{"Violation": 32, "Warning": 10, "Info": 6}',1,1,47);
INSERT INTO "runs" VALUES('implied',2,1.79805450681654834747e+09,5.27560710906982421875e-02,'complete',0,NULL,0,1,1,'{"Violation": 2, "Info": 1}',0,0,3);
CREATE UNIQUE INDEX baseline ON results (job, identity) WHERE fixed_in IS NULL;
CREATE INDEX fixed ON results (job, fixed_in) WHERE fixed_in IS NOT NULL;
COMMIT;
PRAGMA application_id = 1397244748;
PRAGMA user_version = 1;
