-- Roles that hold in one organization only, roles that include others, and suspension.
--
-- No constraint keeps includes free of cycles, or an own role in its organization. The library refuses
-- such rows when it writes, and they count for nothing when it reads.

ALTER TABLE acl_organizations ADD COLUMN enabled boolean NOT NULL DEFAULT true;

-- NULL for a role that all organizations share.
ALTER TABLE acl_roles ADD COLUMN organization_id text COLLATE "C" REFERENCES acl_organizations ON DELETE CASCADE;
CREATE INDEX ON acl_roles (organization_id) WHERE organization_id IS NOT NULL;

CREATE TABLE acl_role_includes (
    role_name text COLLATE "C" REFERENCES acl_roles ON DELETE CASCADE,
    included_name text COLLATE "C" REFERENCES acl_roles ON DELETE CASCADE,
    PRIMARY KEY (role_name, included_name)
);
CREATE INDEX ON acl_role_includes (included_name);

-- A table of its own, because whatever reads acl_user_roles takes each row to hold everywhere.
CREATE TABLE acl_membership_roles (
    user_id text COLLATE "C",
    organization_id text COLLATE "C",
    role_name text COLLATE "C" REFERENCES acl_roles ON DELETE CASCADE,
    PRIMARY KEY (user_id, organization_id, role_name),
    FOREIGN KEY (user_id, organization_id) REFERENCES acl_user_organizations ON DELETE CASCADE
);
CREATE INDEX ON acl_membership_roles (role_name);

-- The user who acted as `user_id`, if one did.
ALTER TABLE acl_audit_log ADD COLUMN actor_id text COLLATE "C";

-- The same triggers as on the other tables that snapshots hold.
DO $$
DECLARE
    watched record;
    event record;
BEGIN
    FOR watched IN SELECT * FROM (VALUES
        ('acl_membership_roles', 'user', 'user_id'),
        ('acl_role_includes', 'role', 'role_name')
    ) AS t (name, kind, key) LOOP
        EXECUTE format('CREATE TRIGGER acl_take_turn BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %I
                        FOR EACH STATEMENT EXECUTE FUNCTION acl_take_turn()', watched.name);
        FOR event IN SELECT * FROM (VALUES
            ('insert', 'REFERENCING NEW TABLE AS new_rows'),
            ('update', 'REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows'),
            ('delete', 'REFERENCING OLD TABLE AS old_rows'),
            ('truncate', '')
        ) AS t (name, tables) LOOP
            EXECUTE format('CREATE TRIGGER %I AFTER %s ON %I %s
                            FOR EACH STATEMENT EXECUTE FUNCTION acl_log_statement(%L, %L)',
                'acl_log_' || event.name, event.name, watched.name, event.tables, watched.kind, watched.key);
        END LOOP;
    END LOOP;
END $$;
