-- Entries and shares follow their records, also while the app's tables are renamed, altered or
-- partitioned.

-- What the last start knew of the entity's table. `wanted_key` is the key that it declared, or NULL
-- for an entity without entries. `stored_key` is the one that identifiers and triggers are made of, or
-- NULL if there was none yet; a name in it that is not known is ''. The numbers and types are those of
-- the triggers' columns. Oids and column numbers outlast a rename, but not a restore, so they only
-- ever stand in for a name that is gone.
ALTER TABLE acl_classes
    ADD table_oid oid,
    ADD wanted_key jsonb,
    ADD stored_key jsonb,
    ADD key_numbers smallint[],
    ADD key_types text[];

UPDATE acl_classes SET stored_key = '{"ids": [""], "organization": null, "per_organization": false}';
UPDATE acl_classes
SET stored_key = declared_key, wanted_key = CASE WHEN entity -> 'entries' = 'true' THEN declared_key END
FROM acl_catalog, jsonb_array_elements(declared -> 'entities') entity, jsonb_build_object(
    'ids', ARRAY[entity #>> '{id,column}'], 'organization', entity #>> '{organization,column}',
    'per_organization', false) declared_key
WHERE entity ->> 'name' = class_type AND entity ->> 'table' IS NOT NULL;

-- The statement that last moved the record to another partition, and the values that it is about to
-- give to the triggers' columns.
ALTER TABLE acl_object_identities ADD moved_at timestamptz, ADD moving_to text[];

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

-- What a key column is called today. `place` counts the triggers' columns from 1.
CREATE FUNCTION acl_key_column(class integer, relation oid, place integer, known_as text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    renamed text;
BEGIN
    IF known_as = '' OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = relation AND attname = known_as) THEN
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

-- The organization of each row whose key has these values. Both arrays are as in acl_follow_record.
CREATE FUNCTION acl_rows_with_key(relation regclass, followed text[], held text[]) RETURNS SETOF text
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    key_length CONSTANT integer := cardinality(followed) - 1;
BEGIN
    RETURN QUERY EXECUTE format('SELECT %s::text FROM %s WHERE %s',
        coalesce(quote_ident(nullif(followed[key_length + 1], '')), 'NULL'), relation,
        (SELECT string_agg(format('%I = %L', followed[place], held[place]), ' AND ')
         FROM generate_series(1, key_length) place));
END $$;

-- Start-up puts this on the table of each entity that has entries, so that entries follow their
-- record whoever changes it. Arguments: the class's id, each column of the key, and the organization
-- column or ''.
--
-- It also runs for an UPDATE that changes no key: a WHEN clause on those columns would keep the app
-- from changing their types.
CREATE OR REPLACE FUNCTION acl_follow_record() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    class CONSTANT integer := TG_ARGV[0];
    root CONSTANT regclass := pg_partition_root(TG_RELID);
    key_length CONSTANT integer := TG_NARGS - 2;
    followed text[] := TG_ARGV[1:];
    reading text;
    old_values text[];
    new_values text[];
    old_id text;
    new_id text;
    new_organization text;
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
                reading := '';
                FOR place IN 1..key_length + 1 LOOP
                    reading := reading || CASE followed[place] WHEN '' THEN ',NULL' ELSE
                        ',(%1$s).' || replace(quote_ident(followed[place]), '%', '%%') || '::text COLLATE "C"' END;
                END LOOP;
                reading := 'ARRAY[' || substr(reading, 2) || ']';
                EXECUTE 'SELECT ' || format(reading, '$1') || ', ' || format(reading, '$2')
                INTO old_values, new_values USING OLD, NEW;
                EXIT;
            EXCEPTION WHEN undefined_column THEN
                IF round = 2 THEN
                    RAISE serialization_failure USING MESSAGE = 'a key column was renamed after this transaction began';
                END IF;
                FOR place IN 1..key_length + 1 LOOP
                    followed[place] := acl_key_column(class, TG_RELID, place, followed[place]);
                END LOOP;
            END;
        END LOOP;
        IF old_values = new_values THEN
            RETURN NEW;
        END IF;
    END IF;
    -- In a renamed or copied schema, the search path leads to no tables or to those of the original.
    PERFORM FROM pg_trigger WHERE tgrelid = TG_RELID AND tgname = TG_NAME AND tgfoid = to_regproc('acl_follow_record');
    IF NOT FOUND THEN
        RAISE 'the access control tables are out of reach: their schema was renamed or copied, or this role may not use it'
        USING HINT = 'After a rename or a copy, start the app or run `acl migrate`.';
    END IF;

    IF TG_OP = 'TRUNCATE' AND root IS NOT NULL THEN
        SELECT string_agg(format('r.%I::text COLLATE "C"', acl_key_column(class, TG_RELID, place, followed[place])), ',' ORDER BY place)
        INTO reading FROM generate_series(1, key_length) place;
        EXECUTE format('DELETE FROM acl_object_identities o WHERE class_id = $1 AND NOT EXISTS (
                            SELECT FROM %s r WHERE %s = o.object_identifier)',
            root, CASE key_length WHEN 1 THEN reading ELSE 'acl_key_text(ARRAY[' || reading || '])' END) USING class;
        RETURN NULL;
    ELSIF TG_OP = 'TRUNCATE' THEN
        DELETE FROM acl_object_identities WHERE class_id = class;
        RETURN NULL;
    END IF;

    old_id := acl_key_text(old_values[:key_length]);
    new_id := acl_key_text(new_values[:key_length]);
    new_organization := new_values[key_length + 1];
    IF TG_WHEN = 'AFTER' AND root IS NOT NULL AND new_id IS DISTINCT FROM old_id
       AND EXISTS (SELECT FROM acl_object_identities WHERE class_id = class AND object_identifier = new_id) THEN
        -- A row that moves to another partition is reported as deleted, and then as inserted.
        UPDATE acl_object_identities SET moved_at = NULL
        WHERE class_id = class AND object_identifier = new_id AND moved_at = statement_timestamp();
        IF NOT FOUND AND current_setting('acl.same_records', true) IS DISTINCT FROM 'on'
           -- Every script of pg_dump begins by turning these two off.
           AND (current_setting('row_security') = 'on' OR current_setting('check_function_bodies') = 'on') THEN
            -- With two rows, the record is being copied before it is deleted.
            IF (SELECT count(*) FROM acl_rows_with_key(root, followed, new_values)) = 1 THEN
                PERFORM acl_disinherit(class, new_id, new_organization);
            END IF;
        END IF;
    END IF;
    IF old_id IS NULL THEN
        RETURN NEW;
    END IF;

    IF current_setting('transaction_isolation') <> 'read committed' THEN
        -- Fails if the record got its first entry after this transaction's snapshot.
        INSERT INTO acl_object_identities (class_id, object_identifier, owned)
        VALUES (class, old_id, followed[key_length + 1] <> '') ON CONFLICT DO NOTHING;
    END IF;
    -- Before the identity is locked, in the order that setting a parent takes them.
    IF EXISTS (SELECT FROM acl_object_identities WHERE parent_class_id = class AND parent_identifier = old_id) THEN
        PERFORM acl_lock('parents');
    END IF;
    IF TG_WHEN = 'BEFORE' THEN
        -- Only now can a row that moves be told from another tenant's row with the same id.
        UPDATE acl_object_identities SET moved_at = statement_timestamp(), moving_to = new_values
        WHERE class_id = class AND object_identifier = old_id AND new_id IS NOT NULL;
        RETURN NEW;
    END IF;
    IF TG_OP = 'DELETE' AND root IS NOT NULL THEN
        new_values := coalesce((
            SELECT moving_to FROM acl_object_identities
            WHERE class_id = class AND object_identifier = old_id AND moved_at = statement_timestamp()), old_values);
        SELECT acl_key_text(new_values[:key_length]), organization INTO new_id, new_organization
        FROM acl_rows_with_key(root, followed, new_values) organization;
    END IF;
    IF new_id IS NULL THEN
        DELETE FROM acl_object_identities WHERE class_id = class AND object_identifier = old_id;
    ELSE
        UPDATE acl_object_identities
        SET object_identifier = new_id, organization_id = new_organization, moving_to = NULL,
            moved_at = CASE TG_OP WHEN 'DELETE' THEN statement_timestamp() END
        WHERE class_id = class AND object_identifier = old_id;
    END IF;
    RETURN NULL;
END $$;
