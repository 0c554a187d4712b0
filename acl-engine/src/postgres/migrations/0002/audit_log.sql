-- Whether a change may concern another organization than the one that its author worked in, whose
-- log must then not show it. NULL where version 1 wrote the row.
ALTER TABLE acl_audit_log ADD COLUMN crossed boolean;

-- The subject before and after the change, for reverting it. It holds what a user has in every
-- organization, so it is kept apart from `detail`, which tenants read.
ALTER TABLE acl_audit_log ADD COLUMN versions jsonb;

-- Logs one operation, a JSON string, on each of `subjects`. `author` holds the user, their
-- organization and whoever acts as them, each '' if there is none. `versions` in a detail goes to
-- its own column.
--
-- A change has crossed if `organization` in its detail is not the author's. If the detail names none,
-- it has crossed if it was made from a global organization.
CREATE FUNCTION acl_log_changes(author text[], is_global boolean, operation_json text, subjects text[], details text[])
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    INSERT INTO acl_audit_log (user_id, organization_id, actor_id, operation, subject, detail, versions, crossed)
    SELECT nullif(author[1], ''), nullif(author[2], ''), nullif(author[3], ''), operation_json::json #>> '{}',
        logged.subject, logged.detail::jsonb - 'versions', logged.detail::jsonb -> 'versions',
        coalesce(logged.detail::jsonb ->> 'organization' <> nullif(author[2], ''), is_global)
    FROM unnest(subjects, details) AS logged (subject, detail);
    RETURN true;
END $$;
