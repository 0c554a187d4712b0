
-- Keys of several columns, and keys that change.

-- The identifier of a record whose key has these values, as `Id::of_parts` writes it. NULL if one is.
CREATE FUNCTION acl_key_text(parts text[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF cardinality(parts) = 1 THEN
        RETURN parts[1];
    END IF;
    FOR place IN 1..cardinality(parts) LOOP
        IF parts[place] IS NULL THEN
            RETURN NULL;
        END IF;
        parts[place] := replace(replace(parts[place], '%', '%25'), ',', '%2C');
    END LOOP;
    RETURN array_to_string(parts, ',');
END $$;

-- An entity gets a new number together with a new key. Under its earlier number an instance would
-- find nothing, not even a denial, so it has to fail. 57000 is read as "unavailable".
CREATE FUNCTION acl_current_class(class integer) RETURNS integer
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM acl_classes WHERE id = class) THEN
        RAISE 'an entity''s entries are stored under another key than when this instance started: restart it'
        USING ERRCODE = '57000';
    END IF;
    RETURN class;
END $$;

-- That test goes inside the two functions that read denials, since the release calls them too. Their
-- text is that of the first migration, which never changes.
DO $$
DECLARE
    reader regproc;
BEGIN
    FOREACH reader IN ARRAY ARRAY['acl_lineage', 'acl_matches'] LOOP
        EXECUTE regexp_replace(pg_get_functiondef(reader), '\mBEGIN\M', 'BEGIN
    IF NOT EXISTS (SELECT FROM acl_classes WHERE id = class) THEN
        PERFORM acl_current_class(class);
    END IF;');
    END LOOP;
END $$;

-- As acl_lineage for everybody, but with only the record's own entries and shares, and no ancestor
-- past its parent. Many records of one folder would each bring all of the folder's.
CREATE FUNCTION acl_own_links(class integer, identifier text) RETURNS json
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET jit = off
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
BEGIN
    PERFORM acl_current_class(class);
    RETURN to_json(ARRAY(
        SELECT json_build_array(
            (SELECT class_type FROM acl_classes WHERE id = o.class_id),
            o.object_identifier, o.organization_id, o.owned, o.entries_inheriting,
            ARRAY(SELECT entry FROM acl_entries_as_json
                  WHERE line.is_own AND class_id = class AND object_identifier = identifier ORDER BY ace_order, id),
            ARRAY(SELECT json_build_array(security_identity_id, mask, acl_microseconds(expires_at)) FROM acl_shares
                  WHERE line.is_own AND class_id = class AND object_identifier = identifier ORDER BY security_identity_id))
        FROM acl_object_identities own,
        LATERAL (VALUES (true, own.class_id, own.object_identifier), (false, own.parent_class_id, own.parent_identifier))
            AS line (is_own, class_id, object_identifier),
        LATERAL (
            SELECT * FROM acl_object_identities
            WHERE class_id = line.class_id AND object_identifier = line.object_identifier
            OFFSET 0) o
        WHERE own.class_id = class AND own.object_identifier = identifier
        ORDER BY line.is_own DESC));
END $$;
