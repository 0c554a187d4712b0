-- `peers.tenants` organizations with `peers.roles` own roles each, of which the last includes the first.
-- Each has one member, with the organization's id and its first role.

INSERT INTO acl_organizations (id) SELECT generate_series(1, current_setting('peers.tenants')::bigint);
INSERT INTO acl_roles (name, organization_id)
SELECT 'ROLE_' || id || '_' || number, id
FROM acl_organizations, generate_series(1, current_setting('peers.roles')::int) number;
INSERT INTO acl_role_levels (role_name, entity, permission, level) SELECT name, 'Deal', 'VIEW', 'user' FROM acl_roles;
INSERT INTO acl_role_includes
SELECT 'ROLE_' || id || '_' || current_setting('peers.roles'), 'ROLE_' || id || '_1' FROM acl_organizations;
INSERT INTO acl_users (id) SELECT id FROM acl_organizations;
INSERT INTO acl_user_organizations SELECT id, id FROM acl_organizations;
INSERT INTO acl_membership_roles SELECT id, id, 'ROLE_' || id || '_1' FROM acl_organizations;

CREATE TABLE deal (id bigint PRIMARY KEY, name text NOT NULL, owner_id bigint NOT NULL, organization_id bigint NOT NULL);
