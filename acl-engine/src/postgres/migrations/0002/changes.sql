-- The log of changes to what snapshots hold.

-- A preference changes nobody's access, so the library stores one without the directory's lock, and
-- therefore outside the log. It leaves its transaction's id here instead, and an instance reads the
-- users whose transaction was not yet visible to its last poll.
ALTER TABLE acl_users ADD COLUMN preference_xid xid8;
CREATE INDEX ON acl_users (preference_xid) WHERE preference_xid IS NOT NULL;

CREATE OR REPLACE TRIGGER acl_take_turn BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON acl_users
    FOR EACH STATEMENT WHEN (current_setting('acl.managed', true) IS DISTINCT FROM 'preference')
    EXECUTE FUNCTION acl_take_turn();
CREATE OR REPLACE TRIGGER acl_log_update AFTER UPDATE ON acl_users
    REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
    FOR EACH STATEMENT WHEN (current_setting('acl.managed', true) IS DISTINCT FROM 'preference')
    EXECUTE FUNCTION acl_log_statement('user', 'id');

-- Under `session_replication_role = replica` the log's triggers do not fire, and must not: such a
-- session may be copying the log itself. It only changes this row, and instances then load everything.
INSERT INTO acl_locks (name) VALUES ('unlogged');

CREATE FUNCTION acl_note_unlogged() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    UPDATE acl_locks SET holder = gen_random_uuid() WHERE name = 'unlogged';
    PERFORM pg_notify('acl_changes', current_schema());
    RETURN NULL;
END $$;

DO $$
DECLARE
    watched text;
BEGIN
    FOREACH watched IN ARRAY ARRAY[
        'acl_organizations', 'acl_units', 'acl_users', 'acl_user_organizations', 'acl_user_units',
        'acl_user_roles', 'acl_roles', 'acl_role_levels', 'acl_role_actions', 'acl_entries',
        'acl_membership_roles', 'acl_role_includes'
    ] LOOP
        -- Not ENABLE REPLICA, which `ENABLE TRIGGER ALL` would turn into a trigger for every session.
        EXECUTE format('CREATE TRIGGER acl_note_unlogged AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON %I
                        FOR EACH STATEMENT WHEN (current_setting(%L) = %L) EXECUTE FUNCTION acl_note_unlogged()',
            watched, 'session_replication_role', 'replica');
        EXECUTE format('ALTER TABLE %I ENABLE ALWAYS TRIGGER acl_note_unlogged', watched);
    END LOOP;
END $$;

-- For a REPEATABLE READ or SERIALIZABLE transaction, which cannot see what was committed after it began.
-- Raises a serialization failure if what is stored for these identities on a record or its ancestors has
-- changed since then. Locking a row that has changed does that.
CREATE FUNCTION acl_require_unchanged(class integer, identifier text, identities text[]) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    link record;
BEGIN
    -- Fails if the record got its first entry or parent in the meantime.
    INSERT INTO acl_object_identities (class_id, object_identifier, owned)
    VALUES (class, identifier, false) ON CONFLICT DO NOTHING;
    FOR link IN
        SELECT class AS class_id, identifier COLLATE "C" AS id
        UNION ALL
        SELECT ancestor_class_id, ancestor_identifier FROM acl_object_identity_ancestors
        WHERE class_id = class AND object_identifier = identifier
    LOOP
        PERFORM FROM acl_object_identities
        WHERE class_id = link.class_id AND object_identifier = link.id FOR SHARE;
        PERFORM FROM acl_entries
        WHERE class_id = link.class_id AND object_identifier = link.id AND security_identity_id = ANY (identities)
        FOR SHARE;
        PERFORM FROM acl_shares
        WHERE class_id = link.class_id AND object_identifier = link.id AND security_identity_id = ANY (identities)
        FOR SHARE;
    END LOOP;
    -- Undoes the insert and frees the locks, so that a long transaction holds up no grant.
    RAISE SQLSTATE 'AC010';
EXCEPTION WHEN SQLSTATE 'AC010' THEN
    RETURN;
END $$;

-- A new denial is a row that such a transaction cannot see, and so cannot lock. The library updates
-- the record's identity whenever it writes an entry. This does the same for plain SQL.
CREATE FUNCTION acl_touch_identity() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    UPDATE acl_object_identities SET owned = owned
    WHERE class_id = NEW.class_id AND object_identifier = NEW.object_identifier;
    RETURN NULL;
END $$;

CREATE TRIGGER acl_touch_identity AFTER INSERT OR UPDATE ON acl_entries FOR EACH ROW
    WHEN (NOT NEW.granting AND NEW.object_identifier IS NOT NULL
          AND current_setting('acl.managed', true) IS DISTINCT FROM 'on')
    EXECUTE FUNCTION acl_touch_identity();
