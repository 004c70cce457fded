-- A catalogue as schema 0001 stored it. Never edit this file: later releases must open it as it is.
BEGIN TRANSACTION;
CREATE TABLE catalogue_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT catalogue_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "catalogue_version" VALUES('0001');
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
INSERT INTO "designs" VALUES('t51k3-c22buebpeyfb',51,3,1,3,NULL,'17 9 23 32 19 33 28 14 10 18 27 12 21 34 24 11 8 15 1 26 4 35 22 45 25 42 13 3 39 37 48 36 41 5 29 44 47 50 38 43 49 16 2 46 30 40 6 51 31 7 20
11 50 38 17 24 43 20 47 51 33 29 34 40 16 8 44 42 31 4 41 46 37 26 15 12 13 39 9 2 49 1 19 6 36 32 21 10 18 14 7 3 35 45 23 48 5 28 25 22 27 30
28 24 5 51 31 36 48 29 37 34 17 43 7 18 4 12 46 10 35 15 13 8 30 44 16 2 32 40 47 33 19 1 42 21 3 45 41 22 50 9 23 25 49 26 39 6 14 11 27 20 38');
INSERT INTO "designs" VALUES('t9k3-eiicnc6mvpjp',9,3,2,3,'1 4 7',NULL);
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
INSERT INTO "equivalence_classes" VALUES(1,51,3,'431c4180551447656ce56db4e41def70','bliss-flm/igraph-1.0.0','1','',1,0.0392156862745098,'37000978222051483929229249857082109218/29155007807533967654718987890114065125',1.26911227279760940866e+00,2.30075012076548368611e+00,4.56333166786588,5.25301567840864125358e-01);
INSERT INTO "equivalence_classes" VALUES(2,9,3,'5a5f379723d64f3b5bec4d087cfe7a46','bliss-flm/igraph-1.0.0','279936','3,3,3',0,2.22222222222222209886e-01,NULL,NULL,NULL,NULL,NULL);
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
CREATE TABLE records (
	t INTEGER NOT NULL,
	k INTEGER NOT NULL,
	family TEXT NOT NULL,
	design_id TEXT NOT NULL,
	CONSTRAINT pk_records PRIMARY KEY (t, k, family),
	CONSTRAINT fk_records_design_id_t_k FOREIGN KEY(design_id, t, k) REFERENCES designs (id, t, k),
	CONSTRAINT ck_records_family CHECK (family IN ('any', 'cyclic'))
);
INSERT INTO "records" VALUES(51,3,'any','t51k3-c22buebpeyfb');
CREATE TABLE seed_loads (
	digest TEXT NOT NULL,
	loaded_at DATETIME NOT NULL,
	CONSTRAINT pk_seed_loads PRIMARY KEY (digest)
);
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
INSERT INTO "sizes" VALUES(51,3,'1598/1425','third_moment','','none',0,0.0);
INSERT INTO "sizes" VALUES(9,3,'11/12','second_moment','','none',0,0.0);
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
INSERT INTO "sources" VALUES('t51k3-c22buebpeyfb','c97779ad86d2d7fc','file','Our station''s 2019 layout',NULL,NULL,NULL,NULL,'2026-12-21 06:10:03.004227');
INSERT INTO "sources" VALUES('t9k3-eiicnc6mvpjp','7576ba4dabea9e79','file','A disconnected design',NULL,NULL,NULL,NULL,'2026-12-21 06:10:03.013307');
CREATE INDEX ix_equivalence_classes_t_k_a_abd ON equivalence_classes (t, k, a_abd);
CREATE INDEX ix_designs_class_id ON designs (class_id);
COMMIT;
