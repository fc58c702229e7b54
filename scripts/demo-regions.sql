-- An ordinary table of named regions, given in degrees and kept as boxes of the relief's positions.
CREATE TABLE regions AS
SELECT name, seacow_region(world, box(south_west, north_east)) AS area
FROM (VALUES ('Alps', point(5, 44), point(16, 48)),
             ('Andes', point(-80, -40), point(-62, 0)),
             ('East Africa', point(29, -10), point(42, 15)),
             ('Himalaya and Tibet', point(72, 27), point(103, 38)),
             ('Rocky Mountains', point(-120, 35), point(-104, 55)))
     places (name, south_west, north_east),
     (SELECT seacow_mosaic(tile) FROM relief) whole (world);

ANALYZE regions, relief;
