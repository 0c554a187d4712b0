
-- What protected statements call. Each runs with the caller's rights.

-- Ends a statement that would write a row which the viewer may not write.
CREATE FUNCTION acl_deny(reason text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RAISE '%', reason USING ERRCODE = 'AC003';
END $$;

-- Runs a query for one boolean. Being volatile, it sees what the calling statement has written so far,
-- and under READ COMMITTED what others have committed since that began.
CREATE FUNCTION acl_holds_now(query_text text, texts text[]) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    holds boolean;
BEGIN
    EXECUTE query_text INTO holds USING texts;
    RETURN holds;
END $$;

-- RETURNING cannot see the row as it was, nor whether an upsert has inserted it. So the step before
-- it leaves a note, and RETURNING takes that, or '' if there is none.
CREATE FUNCTION acl_leave_note(name text, note text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RETURN pg_catalog.set_config('acl.' || name, note, true) IS NOT NULL;
END $$;

CREATE FUNCTION acl_take_note(name text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    note CONSTANT text := pg_catalog.current_setting('acl.' || name, true);
BEGIN
    RETURN coalesce(note, '') || pg_catalog.set_config('acl.' || name, '', true);
END $$;

-- Logs that a statement gave a record another owner, if it did. `note` is the earlier one as a JSON
-- array of one text, and the first three arguments are those of acl_log_changes.
CREATE FUNCTION acl_log_assignment(
    author text[], is_global boolean, operation_json text, note text, owner text, entity text, id text, organization text)
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    earlier CONSTANT text := nullif(note, '')::json ->> 0;
BEGIN
    IF note = '' OR earlier IS NOT DISTINCT FROM owner THEN
        RETURN true;
    END IF;
    RETURN acl_log_changes(author, is_global, operation_json,
        ARRAY[entity || ' ' || CASE WHEN id ~ '^(0|-?[1-9][0-9]*|[0-9a-f]{8}(-[0-9a-f]{4}){4}[0-9a-f]{8})$' THEN id ELSE to_json(id)::text END],
        ARRAY[json_build_object('from', earlier, 'to', owner, 'organization', organization)::text]);
END $$;

-- Whether nobody has changed a record's entries, shares or parent since the calling statement began.
-- `seen` is the version of the record's identity that the statement sees, which each change replaces.
-- Other isolation levels never see a later version, so there a change raises an error.
CREATE FUNCTION acl_is_latest(class integer, identifier text, identities text[], seen xid) RETURNS boolean
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF current_setting('transaction_isolation') NOT IN ('read committed', 'read uncommitted') THEN
        PERFORM acl_require_unchanged(class, identifier, identities);
        RETURN true;
    END IF;
    RETURN seen IS NOT DISTINCT FROM
        (SELECT xmin FROM acl_object_identities WHERE class_id = class AND object_identifier = identifier);
END $$;

-- Fails if such a change concerns these identities. `seen` is what acl_lineage gives the statement.
CREATE FUNCTION acl_require_lineage(class integer, identifier text, identities text[], seen json) RETURNS boolean
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF seen::text IS DISTINCT FROM acl_lineage(class, identifier, identities)::text THEN
        RAISE serialization_failure USING MESSAGE = 'the access to a record changed while it was being written';
    END IF;
    RETURN true;
END $$;

-- The types that the server infers for a statement's parameters, or no rows if it cannot infer them
-- all. Asking through a function takes one round trip, so it works under transaction pooling, and a
-- failure does not abort the caller's transaction.
CREATE FUNCTION acl_parameter_types(statement_text text) RETURNS SETOF oid LANGUAGE plpgsql AS $$
DECLARE
    statement_name CONSTANT text := 'acl_' || gen_random_uuid();
BEGIN
    EXECUTE format('PREPARE %I AS %s', statement_name, statement_text);
    RETURN QUERY SELECT unnest(parameter_types)::oid FROM pg_catalog.pg_prepared_statements
        WHERE name = statement_name;
    EXECUTE format('DEALLOCATE %I', statement_name);
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR data_exception THEN
    RETURN;
END $$;
