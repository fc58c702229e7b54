-- Views of the two imports' cells, and two ordinary tables to join with them.
SELECT seacow_create_view('relief'), seacow_create_view('winds') \gset

CREATE TABLE regions (name text, west float8, south float8, east float8, north float8);
INSERT INTO regions VALUES ('Alps', 5, 44, 16, 48),
                           ('Andes', -80, -40, -62, 0),
                           ('East Africa', 29, -10, 42, 15),
                           ('Himalaya and Tibet', 72, 27, 103, 38),
                           ('Rocky Mountains', -120, 35, -104, 55);

CREATE TABLE cities (name text, lon float8, lat float8);
INSERT INTO cities VALUES ('Addis Ababa', 38.74, 9.03), ('Denver', -104.99, 39.74),
                          ('Lhasa', 91.17, 29.65), ('Mumbai', 72.88, 19.08);

ANALYZE regions, cities;
