-- In an app with a single organization, an entity's table may have no organization column. The triggers
-- on such a table then read none, but its records' identities must keep theirs.

-- The organization that all the entity's records were in at the last start, if no column held it.
ALTER TABLE acl_classes ADD single_organization text COLLATE "C";

CREATE FUNCTION acl_fill_organization() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    SELECT single_organization INTO NEW.organization_id FROM acl_classes WHERE id = NEW.class_id;
    NEW.owned := NEW.owned OR NEW.organization_id IS NOT NULL;
    RETURN NEW;
END $$;

CREATE TRIGGER acl_fill_organization BEFORE INSERT OR UPDATE ON acl_object_identities FOR EACH ROW
    WHEN (NEW.organization_id IS NULL) EXECUTE FUNCTION acl_fill_organization();
