
-- What protected statements call. Both functions keep the caller's search path and rights.

-- Ends a statement that would write a row which the viewer may not write.
CREATE FUNCTION acl_deny(reason text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RAISE '%', reason USING ERRCODE = 'AC003';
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
