-- What the hand-written queries and the row-level security policies read.

CREATE TABLE closure AS
WITH RECURSIVE below (ancestor_id, unit_id) AS (
    SELECT id, id FROM unit
    UNION ALL
    SELECT below.ancestor_id, unit.id FROM below JOIN unit ON unit.parent_id = below.unit_id
)
SELECT * FROM below;
ALTER TABLE closure ADD PRIMARY KEY (ancestor_id, unit_id);

-- Each unit's number in pre-order, and the last number below it.
CREATE TABLE span AS
WITH RECURSIVE walk (id, path) AS (
    SELECT id, ARRAY[id] FROM unit WHERE parent_id IS NULL
    UNION ALL
    SELECT unit.id, walk.path || unit.id FROM walk JOIN unit ON unit.parent_id = walk.id
), numbered AS (
    SELECT id, row_number() OVER (ORDER BY path) AS first FROM walk
)
SELECT id AS unit_id, first, first + count(*) - 1 AS last
FROM numbered JOIN closure ON ancestor_id = id GROUP BY id, first;

CREATE TABLE placement AS SELECT user_id, first AS place FROM assignment JOIN span USING (unit_id);

ALTER TABLE assignment ADD PRIMARY KEY (user_id, unit_id);
CREATE INDEX ON assignment (unit_id, user_id);
ALTER TABLE placement ADD PRIMARY KEY (user_id, place);
CREATE INDEX ON placement (place, user_id);
