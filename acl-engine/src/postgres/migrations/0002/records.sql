-- Entries and shares follow their records, also while the app's tables are renamed, altered or
-- partitioned.

-- What the last start knew of the entity's table. The keys are the id column and, if there is one,
-- the organization column; they are NULL for an entity without entries. Oids and column
-- numbers outlast a rename, but not a restore, so they only ever stand in for a name that is gone.
ALTER TABLE acl_classes
    ADD table_oid oid,
    ADD key_columns text[],
    ADD key_numbers smallint[],
    ADD key_types text[];

UPDATE acl_classes
SET key_columns = array_remove(ARRAY[entity #>> '{id,column}', entity #>> '{organization,column}'], NULL)
FROM acl_catalog, jsonb_array_elements(declared -> 'entities') entity
WHERE entity ->> 'name' = class_type AND entity -> 'entries' = 'true';

-- The statement that last moved the record to another partition.
ALTER TABLE acl_object_identities ADD moved_at timestamptz;

-- The table that an entity had at the last start: the one that has both its name and its oid, else
-- the one with its triggers, else the one with its name. It reads the catalog, and not through
-- to_regclass, which fails on a schema that the caller may not use.
CREATE FUNCTION acl_class_table(class integer) RETURNS oid
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    known record;
    named oid;
BEGIN
    SELECT table_name, table_oid INTO known FROM acl_classes WHERE id = class;
    SELECT c.oid INTO named FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE ARRAY[n.nspname::text, c.relname::text] = parse_ident(known.table_name)
      AND c.relname = (parse_ident(known.table_name))[2];
    IF known.table_name IS NULL OR named = known.table_oid THEN
        RETURN named;
    END IF;
    RETURN coalesce((
        SELECT min(tgrelid) FROM pg_trigger
        WHERE tgfoid = 'acl_follow_record'::regproc AND tgname = 'acl_follow_delete' AND tgparentid = 0
          AND position(class::text::bytea || decode('00', 'hex') IN tgargs) = 1), named);
END $$;

-- What a key column is called today. `place` is 1 for the id and 2 for the organization.
CREATE FUNCTION acl_key_column(class integer, relation oid, place integer, known_as text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    renamed text;
BEGIN
    IF known_as IS NULL OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = relation AND attname = known_as) THEN
        RETURN known_as;
    END IF;
    SELECT attname INTO renamed FROM acl_classes c JOIN pg_attribute ON attrelid = c.table_oid
    WHERE c.id = class AND attnum = c.key_numbers[place] AND NOT attisdropped
      AND (attrelid = relation OR attrelid IN (SELECT pg_partition_ancestors(relation)));
    IF renamed IS NULL THEN
        RAISE 'entries cannot follow the records of %, whose column % is gone', relation::regclass, quote_ident(known_as)
        USING HINT = 'Start the version of the app that names the new column.';
    END IF;
    RETURN renamed;
END $$;

-- A row has come under an id whose last record left with its partition, where no trigger fires. It
-- may be another record, so it gets nothing that grants. It may be the same one, so denials stay.
CREATE FUNCTION acl_disinherit(class integer, identifier text, organization text) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM acl_lock('parents');
    DELETE FROM acl_entries WHERE class_id = class AND object_identifier = identifier AND granting;
    DELETE FROM acl_shares WHERE class_id = class AND object_identifier = identifier;
    UPDATE acl_object_identities SET parent_class_id = NULL, parent_identifier = NULL
    WHERE parent_class_id = class AND parent_identifier = identifier;
    UPDATE acl_object_identities SET parent_class_id = NULL, parent_identifier = NULL, organization_id = organization
    WHERE class_id = class AND object_identifier = identifier;
    RAISE WARNING 'the id % is in use again, so its earlier grants, shares and parent links are dropped', quote_literal(identifier)
    USING HINT = 'To bring records back with them, first SET acl.same_records = on.';
END $$;

-- Start-up puts this on the table of each entity that has entries, so that entries follow their
-- record whoever changes it. Arguments: the class's id, the id column, the organization column or ''.
--
-- It also runs for an UPDATE that changes no key: a WHEN clause on those columns would keep the app
-- from changing their types.
CREATE OR REPLACE FUNCTION acl_follow_record() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    class CONSTANT integer := TG_ARGV[0];
    root CONSTANT regclass := pg_partition_root(TG_RELID);
    id_column text := TG_ARGV[1];
    organization_column text := nullif(TG_ARGV[2], '');
    old_id text;
    old_organization text;
    new_id text;
    new_organization text;
    namesakes bigint;
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        -- A detached partition keeps this one trigger, though its rows are not the entity's.
        PERFORM FROM pg_trigger own JOIN pg_trigger other USING (tgrelid, tgargs)
        WHERE tgrelid = TG_RELID AND own.tgname = TG_NAME AND other.tgname = 'acl_follow_delete';
        IF NOT FOUND THEN
            RETURN NULL;
        END IF;
    ELSE
        -- A second round follows if a key column was renamed since the trigger was made.
        FOR round IN 1..2 LOOP
            BEGIN
                EXECUTE format('SELECT ($1).%1$I::text, %2$s::text, ($2).%1$I::text, %3$s::text', id_column,
                    coalesce('($1).' || quote_ident(organization_column), 'NULL'),
                    coalesce('($2).' || quote_ident(organization_column), 'NULL'))
                INTO old_id, old_organization, new_id, new_organization USING OLD, NEW;
                EXIT;
            EXCEPTION WHEN undefined_column THEN
                IF round = 2 THEN
                    RAISE serialization_failure USING MESSAGE = 'a key column was renamed after this transaction began';
                END IF;
                id_column := acl_key_column(class, TG_RELID, 1, id_column);
                organization_column := acl_key_column(class, TG_RELID, 2, organization_column);
            END;
        END LOOP;
        IF old_id IS NOT DISTINCT FROM new_id AND old_organization IS NOT DISTINCT FROM new_organization THEN
            RETURN NULL;
        END IF;
    END IF;
    -- In a renamed or copied schema, the search path leads to no tables or to those of the original.
    PERFORM FROM pg_trigger WHERE tgrelid = TG_RELID AND tgname = TG_NAME AND tgfoid = to_regproc('acl_follow_record');
    IF NOT FOUND THEN
        RAISE 'the access control tables are out of reach: their schema was renamed or copied, or this role may not use it'
        USING HINT = 'After a rename or a copy, start the app or run `acl migrate`.';
    END IF;

    IF TG_OP = 'TRUNCATE' AND root IS NOT NULL THEN
        EXECUTE format('DELETE FROM acl_object_identities o WHERE class_id = $1 AND NOT EXISTS (
                            SELECT FROM %s r WHERE r.%I::text COLLATE "C" = o.object_identifier)',
            root, acl_key_column(class, TG_RELID, 1, id_column)) USING class;
        RETURN NULL;
    ELSIF TG_OP = 'TRUNCATE' THEN
        DELETE FROM acl_object_identities WHERE class_id = class;
        RETURN NULL;
    END IF;

    IF root IS NOT NULL AND new_id IS DISTINCT FROM old_id
       AND EXISTS (SELECT FROM acl_object_identities WHERE class_id = class AND object_identifier = new_id) THEN
        -- A row that moves to another partition is reported as deleted, and then as inserted.
        UPDATE acl_object_identities SET moved_at = NULL
        WHERE class_id = class AND object_identifier = new_id AND moved_at = statement_timestamp();
        IF NOT FOUND AND current_setting('acl.same_records', true) IS DISTINCT FROM 'on'
           -- Every script of pg_dump begins by turning these two off.
           AND (current_setting('row_security') = 'on' OR current_setting('check_function_bodies') = 'on') THEN
            -- With two rows, the record is being copied before it is deleted.
            EXECUTE format('SELECT count(*) FROM %s WHERE %I = ($1).%2$I', root, id_column) INTO namesakes USING NEW;
            IF namesakes = 1 THEN
                PERFORM acl_disinherit(class, new_id, new_organization);
            END IF;
        END IF;
    END IF;
    IF TG_OP = 'INSERT' THEN
        RETURN NULL;
    END IF;

    IF current_setting('transaction_isolation') <> 'read committed' THEN
        -- Fails if the record got its first entry after this transaction's snapshot.
        INSERT INTO acl_object_identities (class_id, object_identifier, owned)
        VALUES (class, old_id, organization_column IS NOT NULL) ON CONFLICT DO NOTHING;
    END IF;
    IF TG_OP = 'DELETE' AND root IS NOT NULL THEN
        EXECUTE format('SELECT %I::text, %s::text FROM %s WHERE %1$I = ($1).%1$I',
            id_column, coalesce(quote_ident(organization_column), 'NULL'), root)
        INTO new_id, new_organization USING OLD;
    END IF;
    -- Before the identity is locked, in the order that setting a parent takes them.
    IF EXISTS (SELECT FROM acl_object_identities WHERE parent_class_id = class AND parent_identifier = old_id) THEN
        PERFORM acl_lock('parents');
    END IF;
    IF new_id IS NULL THEN
        DELETE FROM acl_object_identities WHERE class_id = class AND object_identifier = old_id;
    ELSE
        UPDATE acl_object_identities
        SET object_identifier = new_id, organization_id = new_organization,
            moved_at = CASE TG_OP WHEN 'DELETE' THEN statement_timestamp() END
        WHERE class_id = class AND object_identifier = old_id;
    END IF;
    RETURN NULL;
END $$;
