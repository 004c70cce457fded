-- What schema 0002 stored from a dump with a forged minimum, cyclic coverage, precedence and published values.
BEGIN TRANSACTION;
CREATE TABLE catalogue_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT catalogue_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "catalogue_version" VALUES('0002');
CREATE TABLE designs (
	id TEXT NOT NULL, 
	t INTEGER NOT NULL, 
	k INTEGER NOT NULL, 
	class_id INTEGER NOT NULL, 
	precedence INTEGER NOT NULL, 
	initial_block TEXT, 
	rectangle TEXT, 
	CONSTRAINT pk_designs PRIMARY KEY (id), 
	CONSTRAINT fk_designs_class_id_t_k FOREIGN KEY(class_id, t, k) REFERENCES equivalence_classes (id, t, k), 
	CONSTRAINT uq_designs_t_k_id UNIQUE (t, k, id), 
	CONSTRAINT ck_designs_one_form CHECK ((initial_block IS NULL) <> (rectangle IS NULL))
);
INSERT INTO "designs" VALUES('t10k3-ao3xq4byvpfb',10,3,1,3,'1 2 6',NULL);
INSERT INTO "designs" VALUES('t10k3-eq52fpimabkg',10,3,2,3,'1 2 4',NULL);
INSERT INTO "designs" VALUES('t10k3-fe56nxw73nnk',10,3,3,3,'1 3 5',NULL);
INSERT INTO "designs" VALUES('t10k3-kazwtgfuziw2',10,3,4,3,'1 2 3',NULL);
INSERT INTO "designs" VALUES('t12k3-2w5dbe6t3cch',12,3,5,3,'1 2 4',NULL);
INSERT INTO "designs" VALUES('t12k3-cacswn4b7ph6',12,3,6,3,'1 3 5',NULL);
INSERT INTO "designs" VALUES('t12k3-kaxa5trt22kh',12,3,7,3,'1 2 6',NULL);
INSERT INTO "designs" VALUES('t12k3-kg5aqeg45iev',12,3,8,3,'1 2 3',NULL);
INSERT INTO "designs" VALUES('t12k3-lffxeo6jqxnd',12,3,9,3,'1 3 7',NULL);
INSERT INTO "designs" VALUES('t12k3-n26gp5y3pcn3',12,3,10,3,'1 2 7',NULL);
INSERT INTO "designs" VALUES('t12k3-tykwwafu4yi6',12,3,11,3,'1 4 7',NULL);
INSERT INTO "designs" VALUES('t12k3-3vikiyzgo7xa',12,3,12,0,'1 4 5',NULL);
INSERT INTO "designs" VALUES('t12k3-up75wv4cdpnl',12,3,12,3,'1 2 5',NULL);
INSERT INTO "designs" VALUES('t12k3-z5iaznjpqlju',12,3,13,3,'1 5 9',NULL);
INSERT INTO "designs" VALUES('t52k3-q5hy7eqyqnqv',52,3,14,3,'1 2 3',NULL);
CREATE TABLE equivalence_classes (
	id INTEGER NOT NULL, 
	t INTEGER NOT NULL, 
	k INTEGER NOT NULL, 
	certificate TEXT NOT NULL, 
	certificate_method TEXT NOT NULL, 
	automorphisms TEXT NOT NULL, 
	member_spacings TEXT NOT NULL, 
	connected BOOLEAN NOT NULL, 
	a_cc DOUBLE NOT NULL, 
	a_abd_exact TEXT, 
	a_abd DOUBLE, 
	a_ct DOUBLE, 
	a_tt DOUBLE, 
	efficiency_factor DOUBLE, 
	CONSTRAINT pk_equivalence_classes PRIMARY KEY (id), 
	CONSTRAINT fk_equivalence_classes_t_k FOREIGN KEY(t, k) REFERENCES sizes (t, k), 
	CONSTRAINT uq_equivalence_classes_t_k_certificate UNIQUE (t, k, certificate), 
	CONSTRAINT uq_equivalence_classes_id_t_k UNIQUE (id, t, k), 
	CONSTRAINT ck_equivalence_classes_metrics CHECK ((connected AND COALESCE(a_abd > 0 AND a_ct > 0 AND a_tt > 0 AND efficiency_factor > 0, false) AND a_abd_exact IS NOT NULL) OR (NOT connected AND a_abd_exact IS NULL AND COALESCE(a_abd, a_ct, a_tt, efficiency_factor) IS NULL))
);
INSERT INTO "equivalence_classes" VALUES(1,10,3,'cfe77398755298408572f42ba99fe19f','bliss-flm-bits/igraph-1.0.0','160','1,4,5 1,5,4 2,3,5 2,5,3',1,0.2,'13/12',1.08333333333333325931e+00,2.23571428571428576503e+00,4.30434782608695609695e+00,6.15384615384615418776e-01);
INSERT INTO "equivalence_classes" VALUES(2,10,3,'0a7ab3ad296c148865341244278b521d','bliss-flm-bits/igraph-1.0.0','10','1,2,7 1,3,6 1,6,3 1,7,2',1,0.2,'3647/3828',9.52716823406478563462e-01,2.06777877295118672762e+00,3.96360910453864,6.99753221826158511298e-01);
INSERT INTO "equivalence_classes" VALUES(3,10,3,'1a344ba8542f26da42b4fc23a5de6f25','bliss-flm-bits/igraph-1.0.0','200','2,2,6 2,4,4',0,0.2,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "equivalence_classes" VALUES(4,10,3,'ae58dcbc7c8042288ec6aea1cbdd7d00','bliss-flm-bits/igraph-1.0.0','20','1,1,8 3,3,4',1,0.2,'1019/836',1.21889952153110048271e+00,2.41001367053998638567e+00,4.65799875182026212883e+00,5.46941445861956143659e-01);
INSERT INTO "equivalence_classes" VALUES(5,12,3,'618f261c1979c2038fd98aff21863467','bliss-flm-bits/igraph-1.0.0','12','1,2,9 1,9,2 2,3,7 2,7,3',1,1.66666666666666657414e-01,'493/484',1.01859504132231415418e+00,2.12457912457912456716e+00,4.10195412064570952281e+00,6.54496281271129132228e-01);
INSERT INTO "equivalence_classes" VALUES(6,12,3,'21d857b10703d89b82ee83481e7b7462','bliss-flm-bits/igraph-1.0.0','288','2,2,8',0,1.66666666666666657414e-01,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "equivalence_classes" VALUES(7,12,3,'6905dc6e17e5662f83add094d1e9d1ff','bliss-flm-bits/igraph-1.0.0','24','1,4,7 1,7,4',1,1.66666666666666657414e-01,'4583/4620',0.991991341991342,2.0920634920634921805e+00,4.03631508678237693743e+00,6.72048876281911455876e-01);
INSERT INTO "equivalence_classes" VALUES(8,12,3,'f152fe892073fe90692b8e2fb38569b6','bliss-flm-bits/igraph-1.0.0','24','1,1,10 2,5,5',1,1.66666666666666657414e-01,'11867/8580',1.38310023310023311182e+00,2.57008547008547028056e+00,5.00129403306973419063e+00,4.82008932333361395095e-01);
INSERT INTO "equivalence_classes" VALUES(9,12,3,'b0b09fc4d97050cf5224cf17b838a093','bliss-flm-bits/igraph-1.0.0','1152','2,4,6 2,6,4',0,1.66666666666666657414e-01,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "equivalence_classes" VALUES(10,12,3,'2f45d61d87efe09122161098d278f7ce','bliss-flm-bits/igraph-1.0.0','384','1,5,6 1,6,5',1,1.66666666666666657414e-01,'53/44',1.20454545454545458582e+00,2.35185185185185163803e+00,4.56074766355140148732e+00,5.53459119496855334041e-01);
INSERT INTO "equivalence_classes" VALUES(11,12,3,'19ee4cd79249b54a111b587ef0696800','bliss-flm-bits/igraph-1.0.0','82944','3,3,6',0,1.66666666666666657414e-01,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "equivalence_classes" VALUES(12,12,3,'17c2686787a1c004b0d837719ff81fd4','bliss-flm-bits/igraph-1.0.0','12','1,3,8 1,8,3 3,4,5 3,5,4',1,1.66666666666666657414e-01,'1003/1012',0.991106719367589,2.09098228663446050745e+00,4.03413246647704148983e+00,6.72648720505151231918e-01);
INSERT INTO "equivalence_classes" VALUES(13,12,3,'e0b52a5b23e509dde8dd9a69496b8bed','bliss-flm-bits/igraph-1.0.0','40310784','4,4,4',0,1.66666666666666657414e-01,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "equivalence_classes" VALUES(14,52,3,'d84d3f4a1bb150abde977d4bdd736b7b','bliss-flm-bits/igraph-1.0.0','104','1,1,50 2,25,25 3,3,46 5,5,42 6,23,23 7,7,38 9,9,34 10,21,21 11,11,30 14,19,19 15,15,22 17,17,18',1,3.84615384615384636735e-02,'17151671954141287/3643296647980148',4.70773412416203118624e+00,5.87908590944965,1.17235264211053848983e+01,1.41610942564716763003e-01);
CREATE TABLE improvements (
	id INTEGER NOT NULL, 
	t INTEGER NOT NULL, 
	k INTEGER NOT NULL, 
	family TEXT NOT NULL, 
	old_design_id TEXT, 
	new_design_id TEXT NOT NULL, 
	run_id INTEGER, 
	recorded_at DATETIME NOT NULL, 
	CONSTRAINT pk_improvements PRIMARY KEY (id), 
	CONSTRAINT fk_improvements_old_design_id_t_k FOREIGN KEY(old_design_id, t, k) REFERENCES designs (id, t, k), 
	CONSTRAINT fk_improvements_new_design_id_t_k FOREIGN KEY(new_design_id, t, k) REFERENCES designs (id, t, k), 
	CONSTRAINT fk_improvements_run_id FOREIGN KEY(run_id) REFERENCES runs (id), 
	CONSTRAINT ck_improvements_family CHECK (family IN ('any', 'cyclic'))
);
CREATE TABLE published_values (
	t INTEGER NOT NULL, 
	k INTEGER NOT NULL, 
	series TEXT NOT NULL, 
	metric TEXT NOT NULL, 
	value TEXT NOT NULL, 
	citation TEXT NOT NULL, 
	CONSTRAINT pk_published_values PRIMARY KEY (t, k, series, metric), 
	CONSTRAINT fk_published_values_t_k FOREIGN KEY(t, k) REFERENCES sizes (t, k)
);
INSERT INTO "published_values" VALUES(10,3,'paper_table_4','a_tt','9.9','Bailey and Haines (2025), Table 4: the best cyclic design');
INSERT INTO "published_values" VALUES(12,3,'paper_table_4','a_tt','9.9','Bailey and Haines (2025), Table 4: the best cyclic design');
CREATE TABLE records (
	t INTEGER NOT NULL, 
	k INTEGER NOT NULL, 
	family TEXT NOT NULL, 
	design_id TEXT NOT NULL, 
	CONSTRAINT pk_records PRIMARY KEY (t, k, family), 
	CONSTRAINT fk_records_design_id_t_k FOREIGN KEY(design_id, t, k) REFERENCES designs (id, t, k), 
	CONSTRAINT ck_records_family CHECK (family IN ('any', 'cyclic'))
);
INSERT INTO "records" VALUES(10,3,'any','t10k3-eq52fpimabkg');
INSERT INTO "records" VALUES(10,3,'cyclic','t10k3-eq52fpimabkg');
INSERT INTO "records" VALUES(12,3,'any','t12k3-3vikiyzgo7xa');
INSERT INTO "records" VALUES(12,3,'cyclic','t12k3-3vikiyzgo7xa');
INSERT INTO "records" VALUES(52,3,'any','t52k3-q5hy7eqyqnqv');
INSERT INTO "records" VALUES(52,3,'cyclic','t52k3-q5hy7eqyqnqv');
CREATE TABLE run_failures (
	id INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	unit TEXT NOT NULL, 
	error TEXT NOT NULL, 
	CONSTRAINT pk_run_failures PRIMARY KEY (id), 
	CONSTRAINT fk_run_failures_run_id FOREIGN KEY(run_id) REFERENCES runs (id)
);
CREATE TABLE runs (
	id INTEGER NOT NULL, 
	status TEXT NOT NULL, 
	started_at DATETIME NOT NULL, 
	finished_at DATETIME, 
	budget_seconds DOUBLE NOT NULL, 
	seed BIGINT NOT NULL, 
	executor TEXT NOT NULL, 
	units INTEGER NOT NULL, 
	search_work BIGINT NOT NULL, 
	CONSTRAINT pk_runs PRIMARY KEY (id), 
	CONSTRAINT ck_runs_status CHECK (status IN ('running', 'finished', 'failed', 'interrupted'))
);
CREATE TABLE seed_loads (
	digest TEXT NOT NULL, 
	loaded_at DATETIME NOT NULL, 
	CONSTRAINT pk_seed_loads PRIMARY KEY (digest)
);
INSERT INTO "seed_loads" VALUES('forged','2026-01-01 00:00:00.000000');
CREATE TABLE sizes (
	t INTEGER NOT NULL, 
	k INTEGER NOT NULL, 
	lower_bound TEXT NOT NULL, 
	bound_method TEXT NOT NULL, 
	bound_evidence TEXT NOT NULL, 
	cyclic_coverage TEXT NOT NULL, 
	search_work BIGINT NOT NULL, 
	search_seconds DOUBLE NOT NULL, 
	CONSTRAINT pk_sizes PRIMARY KEY (t, k), 
	CONSTRAINT ck_sizes_size CHECK (k >= 3 AND k < t), 
	CONSTRAINT ck_sizes_cyclic_coverage CHECK (cyclic_coverage IN ('none', 'heuristic', 'best', 'all')), 
	CONSTRAINT ck_sizes_effort CHECK (search_work >= 0 AND search_seconds >= 0)
);
INSERT INTO "sizes" VALUES(10,3,'3647/3828','exhaustive','1140 3647/3828','all',0,0.0);
INSERT INTO "sizes" VALUES(12,3,'257/264','second_moment','','all',0,0.0);
INSERT INTO "sizes" VALUES(52,3,'16100639147284707/13600000000000000','closed_walks','0.292864691027 0.1288810043 0.0513470557425 0.0168556411511 0.00351278650517 0 0 0 0','best',0,0.0);
CREATE TABLE sources (
	design_id TEXT NOT NULL, 
	fingerprint TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	citation TEXT NOT NULL, 
	method TEXT, 
	published TEXT, 
	seed BIGINT, 
	work BIGINT, 
	added_at DATETIME NOT NULL, 
	CONSTRAINT pk_sources PRIMARY KEY (design_id, fingerprint), 
	CONSTRAINT fk_sources_design_id FOREIGN KEY(design_id) REFERENCES designs (id), 
	CONSTRAINT ck_sources_kind CHECK (kind IN ('literature', 'construction', 'enumeration', 'search', 'file'))
);
INSERT INTO "sources" VALUES('t10k3-ao3xq4byvpfb','64987a913d28ec93','enumeration','Complete enumeration of the 12 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.091817');
INSERT INTO "sources" VALUES('t10k3-eq52fpimabkg','64987a913d28ec93','enumeration','Complete enumeration of the 12 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.091817');
INSERT INTO "sources" VALUES('t10k3-fe56nxw73nnk','64987a913d28ec93','enumeration','Complete enumeration of the 12 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.091817');
INSERT INTO "sources" VALUES('t10k3-kazwtgfuziw2','64987a913d28ec93','enumeration','Complete enumeration of the 12 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.091817');
INSERT INTO "sources" VALUES('t12k3-2w5dbe6t3cch','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-cacswn4b7ph6','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-kaxa5trt22kh','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-kg5aqeg45iev','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-lffxeo6jqxnd','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-n26gp5y3pcn3','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-tykwwafu4yi6','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-3vikiyzgo7xa','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-up75wv4cdpnl','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t12k3-z5iaznjpqlju','07ccca58d5dcd247','enumeration','Complete enumeration of the 19 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:48.112347');
INSERT INTO "sources" VALUES('t52k3-q5hy7eqyqnqv','7508daccd17a67ec','enumeration','Complete enumeration of the 425 cyclic spacing sequences',NULL,NULL,NULL,NULL,'2026-12-21 10:23:49.704728');
CREATE INDEX ix_equivalence_classes_t_k_a_abd ON equivalence_classes (t, k, a_abd);
CREATE INDEX ix_designs_class_id ON designs (class_id);
CREATE INDEX ix_run_failures_run_id ON run_failures (run_id);
CREATE INDEX ix_improvements_run_id ON improvements (run_id);
CREATE INDEX ix_improvements_recorded_at ON improvements (recorded_at);
COMMIT;
