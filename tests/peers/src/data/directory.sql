-- One organization with `peers.units` units in two trees, and ten users in each unit.
--
-- Unit 1 heads the first `peers.wide_units` units, and the last `peers.middle_units` of those are
-- a subtree of their own. A user's id says nothing of their unit.

CREATE TABLE unit AS
SELECT id, CASE WHEN id = middle THEN 1 WHEN id > head THEN head + (id - head - 1) / 10 END AS parent_id
FROM generate_series(1, current_setting('peers.units')::bigint) id,
     LATERAL (SELECT current_setting('peers.wide_units')::bigint) w (wide),
     LATERAL (SELECT wide - current_setting('peers.middle_units')::bigint + 1) m (middle),
     LATERAL (SELECT CASE WHEN id > wide THEN wide + 1 WHEN id >= middle THEN middle ELSE 1 END) h (head);

CREATE TABLE assignment AS
SELECT id AS user_id, (row_number() OVER (ORDER BY hashint8(id), id) + 9) / 10 AS unit_id
FROM generate_series(1, current_setting('peers.units')::bigint * 10) id;

INSERT INTO acl_organizations (id) VALUES (1);
INSERT INTO acl_roles (name) VALUES ('ROLE_MANAGER');
INSERT INTO acl_role_levels (role_name, permission, level) VALUES ('ROLE_MANAGER', 'VIEW', 'division');
INSERT INTO acl_units (id, name, organization_id, parent_id) SELECT id, 'Unit ' || id, 1, parent_id FROM unit;
INSERT INTO acl_users (id, name) SELECT user_id, 'User number ' || user_id FROM assignment ORDER BY user_id;
INSERT INTO acl_user_organizations SELECT id, 1 FROM acl_users;
INSERT INTO acl_user_roles SELECT id, 'ROLE_MANAGER' FROM acl_users;
INSERT INTO acl_user_units SELECT user_id, unit_id FROM assignment ORDER BY user_id;

CREATE TABLE deal AS
SELECT id, 'Deal number ' || id AS name, 1::bigint AS organization_id,
       1 + abs(hashint8extended(id, 1) % (current_setting('peers.units')::bigint * 10)) AS owner_id
FROM generate_series(1, current_setting('peers.rows')::bigint) id;
ALTER TABLE deal ADD PRIMARY KEY (id);
