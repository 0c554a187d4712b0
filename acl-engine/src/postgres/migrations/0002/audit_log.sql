-- Whether a change may concern another organization than the one that its author worked in, whose
-- log must then not show it. NULL where version 1 wrote the row.
ALTER TABLE acl_audit_log ADD COLUMN crossed boolean;
