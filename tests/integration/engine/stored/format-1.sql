SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.acl_candidates(class integer, identities text[], inherits boolean, parent_classes text[]) RETURNS SETOF text
    LANGUAGE plpgsql STABLE ROWS 100 PARALLEL SAFE
    SET search_path TO 'public', 'pg_temp'
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
BEGIN
    IF inherits AND class = (
        SELECT class_id FROM acl_object_identity_ancestors WHERE class_id >= class ORDER BY 1 LIMIT 1
    ) THEN
        RETURN QUERY
        SELECT a.object_identifier FROM (
            SELECT class_id, object_identifier FROM acl_entries
            WHERE security_identity_id = ANY (identities) AND granting
            UNION
            SELECT class_id, object_identifier FROM acl_shares WHERE security_identity_id = ANY (identities)
        ) named, LATERAL (
            SELECT * FROM acl_object_identity_ancestors
            WHERE ancestor_class_id = named.class_id AND ancestor_identifier = named.object_identifier
              AND class_id = class
            OFFSET 0) a
        WHERE a.inherited
        UNION ALL
        SELECT a.object_identifier
        FROM acl_classes c JOIN acl_object_identity_ancestors a ON a.ancestor_class_id = c.id
        WHERE cardinality(parent_classes) > 0 AND c.class_type = ANY (parent_classes)
          AND a.class_id = class AND a.inherited;
    END IF;
    RETURN QUERY
    SELECT object_identifier FROM acl_entries
    WHERE security_identity_id = ANY (identities) AND class_id = class AND granting
    UNION ALL
    SELECT object_identifier FROM acl_shares WHERE security_identity_id = ANY (identities) AND class_id = class;
END $$;
CREATE FUNCTION public.acl_follow_record() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    AS $_$
DECLARE
    class integer := TG_ARGV[0];
    keys text := format('%I::text, %s', TG_ARGV[1],
        CASE TG_ARGV[2] WHEN '' THEN 'NULL::text' ELSE quote_ident(TG_ARGV[2]) || '::text' END);
    old_id text;
    new_id text;
    new_organization text;
BEGIN
    IF TG_OP = 'TRUNCATE' AND pg_partition_root(TG_RELID) IS NOT NULL THEN
        EXECUTE format('DELETE FROM acl_object_identities o WHERE class_id = $1 AND NOT EXISTS (
                            SELECT FROM %s r WHERE r.%I::text COLLATE "C" = o.object_identifier)',
            pg_partition_root(TG_RELID), TG_ARGV[1]) USING class;
        RETURN NULL;
    ELSIF TG_OP = 'TRUNCATE' THEN
        DELETE FROM acl_object_identities WHERE class_id = class;
        RETURN NULL;
    END IF;
    EXECUTE format('SELECT ($1).%I::text', TG_ARGV[1]) INTO old_id USING OLD;
    IF current_setting('transaction_isolation') <> 'read committed' THEN
        -- Fails if the record got its first entry after this transaction's snapshot.
        INSERT INTO acl_object_identities (class_id, object_identifier, owned)
        VALUES (class, old_id, TG_ARGV[2] <> '') ON CONFLICT DO NOTHING;
    END IF;
    IF TG_OP = 'UPDATE' THEN
        EXECUTE format('SELECT %s FROM (SELECT ($1).*) r', keys) INTO new_id, new_organization USING NEW;
    ELSIF pg_partition_root(TG_RELID) IS NOT NULL THEN
        -- A row that moves to another partition is reported as deleted.
        EXECUTE format('SELECT %s FROM %s WHERE %I = ($1).%3$I', keys, pg_partition_root(TG_RELID), TG_ARGV[1])
        INTO new_id, new_organization USING OLD;
    END IF;
    -- Before the identity is locked, in the order that setting a parent takes them.
    IF EXISTS (SELECT FROM acl_object_identities WHERE parent_class_id = class AND parent_identifier = old_id) THEN
        PERFORM acl_lock('parents');
    END IF;
    IF new_id IS NULL THEN
        DELETE FROM acl_object_identities WHERE class_id = class AND object_identifier = old_id;
    ELSE
        UPDATE acl_object_identities SET object_identifier = new_id, organization_id = new_organization
        WHERE class_id = class AND object_identifier = old_id;
    END IF;
    RETURN NULL;
END $_$;
CREATE FUNCTION public.acl_lineage(class integer, identifier text, identities text[]) RETURNS json
    LANGUAGE plpgsql STABLE
    SET search_path TO 'public', 'pg_temp'
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    AS $$
BEGIN
    -- Most records have nothing to say to most viewers, and that is quick to find.
    IF NOT EXISTS (
        SELECT FROM acl_object_identities WHERE class_id = class AND object_identifier = identifier AND (
            identities IS NULL OR parent_class_id IS NOT NULL
            OR EXISTS (SELECT FROM acl_entries WHERE class_id = class AND object_identifier = identifier
                       AND security_identity_id = ANY (identities))
            OR EXISTS (SELECT FROM acl_shares WHERE class_id = class AND object_identifier = identifier
                       AND security_identity_id = ANY (identities)))
    ) THEN
        RETURN '[]';
    END IF;
    RETURN (
        SELECT json_agg(json_build_array(
            (SELECT class_type FROM acl_classes WHERE id = o.class_id),
            o.object_identifier, o.organization_id, o.owned, o.entries_inheriting,
            ARRAY(
                SELECT entry FROM (
                    SELECT * FROM acl_entries_as_json WHERE identities IS NULL
                    UNION ALL
                    SELECT * FROM acl_entries_as_json WHERE security_identity_id = ANY (identities)) e
                WHERE e.class_id = o.class_id AND e.object_identifier = o.object_identifier
                ORDER BY ace_order, id),
            ARRAY(
                SELECT json_build_array(security_identity_id, mask, acl_microseconds(expires_at)) FROM (
                    SELECT * FROM acl_shares WHERE identities IS NULL
                    UNION ALL
                    SELECT * FROM acl_shares WHERE security_identity_id = ANY (identities)) s
                WHERE s.class_id = o.class_id AND s.object_identifier = o.object_identifier
                ORDER BY security_identity_id)
        ) ORDER BY line.depth)
        FROM (
            SELECT 0, class, identifier COLLATE "C"
            UNION ALL
            SELECT depth, ancestor_class_id, ancestor_identifier FROM acl_object_identity_ancestors
            WHERE class_id = class AND object_identifier = identifier
        ) AS line (depth, class_id, object_identifier),
        LATERAL (
            SELECT * FROM acl_object_identities
            WHERE class_id = line.class_id AND object_identifier = line.object_identifier
            OFFSET 0) o
    );
END $$;
CREATE FUNCTION public.acl_lock(lock_name text) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    AS $$
DECLARE
    me text := pg_current_xact_id()::text || '@' || extract(epoch FROM transaction_timestamp());
BEGIN
    INSERT INTO acl_locks (name, holder) VALUES (lock_name, me)
    ON CONFLICT (name) DO UPDATE SET holder = me WHERE acl_locks.holder <> me;
END $$;
CREATE FUNCTION public.acl_log_class_entries() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM acl_note_change('class_entries', NULL);
    RETURN NULL;
END $$;
CREATE FUNCTION public.acl_log_plain_sql() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    INSERT INTO acl_audit_log (operation, subject, detail)
    VALUES ('sql', TG_TABLE_NAME, jsonb_build_object('statement', TG_OP));
    RETURN NULL;
END $$;
CREATE FUNCTION public.acl_log_statement() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    AS $$
DECLARE
    most CONSTANT integer := 10000;
    keys text[];
BEGIN
    IF TG_OP IN ('UPDATE', 'DELETE') THEN
        keys := ARRAY(SELECT to_jsonb(r) ->> TG_ARGV[1] FROM old_rows r LIMIT most);
    END IF;
    IF TG_OP IN ('UPDATE', 'INSERT') THEN
        keys := keys || ARRAY(SELECT to_jsonb(r) ->> TG_ARGV[1] FROM new_rows r LIMIT most);
    END IF;
    IF cardinality(keys) = 0 THEN
        RETURN NULL;
    END IF;
    keys := CASE WHEN cardinality(keys) < most THEN ARRAY(SELECT DISTINCT unnest(keys)) END;
    PERFORM acl_note_change(TG_ARGV[0], keys);
    -- The library sets this while it writes, and records more than is known here.
    IF current_setting('acl.managed', true) IS DISTINCT FROM 'on' THEN
        INSERT INTO acl_audit_log (operation, subject, detail)
        VALUES ('sql', TG_TABLE_NAME, jsonb_build_object('statement', TG_OP, 'keys', keys[1:100]));
    END IF;
    RETURN NULL;
END $$;
CREATE FUNCTION public.acl_matches(class integer, identities text[], masks bigint[], field text, share_mask bigint, of_denied boolean, inherits boolean, parent_classes text[], parent_verdicts boolean[]) RETURNS TABLE(id text, depth integer, step integer, granting boolean, is_first boolean, mask_rank bigint, identity_rank integer, ace_order bigint)
    LANGUAGE plpgsql STABLE ROWS 100 PARALLEL SAFE
    SET search_path TO 'public', 'pg_temp'
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET max_parallel_workers_per_gather TO '0'
    AS $$
#variable_conflict use_column
DECLARE
    descends CONSTANT boolean := inherits AND
        (SELECT class_id FROM acl_object_identity_ancestors WHERE class_id >= class ORDER BY 1 LIMIT 1)
        IS NOT DISTINCT FROM class;
    -- Other classes matter only as ancestors.
    lowest CONSTANT integer := CASE WHEN descends THEN -2147483648 ELSE class END;
    highest CONSTANT integer := CASE WHEN descends THEN 2147483647 ELSE class END;
BEGIN
    RETURN QUERY
    WITH own AS (
        SELECT e.class_id, e.object_identifier, 1 AS step, e.granting,
               row_number() OVER (PARTITION BY e.object_identifier, e.class_id, m.rank
                                  ORDER BY e.rank, e.ace_order, e.id) = 1 AS is_first,
               m.rank AS mask_rank, e.rank AS identity_rank, e.ace_order
        FROM (
            SELECT id, class_id, object_identifier, mask, granting, granting_strategy, ace_order,
                   array_position(identities, security_identity_id) AS rank
            FROM acl_entries
            WHERE security_identity_id = ANY (identities) AND class_id BETWEEN lowest AND highest
              AND object_identifier IS NOT NULL AND field_name = field
              AND (expires_at IS NULL OR expires_at > statement_timestamp())
              AND (NOT of_denied OR object_identifier IN (SELECT unnest(ARRAY(
                  SELECT object_identifier FROM acl_entries
                  WHERE security_identity_id = ANY (identities) AND class_id BETWEEN lowest AND highest
                    AND NOT granting))))
        ) e
        JOIN unnest(masks) WITH ORDINALITY m (mask, rank) ON CASE e.granting_strategy
            WHEN 'all' THEN e.mask & m.mask = m.mask
            WHEN 'any' THEN e.mask & m.mask <> 0
            ELSE e.mask = m.mask END
        UNION ALL
        SELECT class_id, object_identifier, 2, true, NULL, NULL, NULL, NULL FROM acl_shares
        WHERE share_mask <> 0 AND security_identity_id = ANY (identities) AND class_id BETWEEN lowest AND highest
          AND mask & share_mask <> 0 AND (expires_at IS NULL OR expires_at > statement_timestamp())
    )
    SELECT object_identifier, 0, step, granting, is_first, mask_rank, identity_rank, ace_order
    FROM own WHERE class_id = class
    UNION ALL
    SELECT a.object_identifier, a.depth, step, granting, is_first, mask_rank, identity_rank, ace_order
    FROM own, LATERAL (
        SELECT * FROM acl_object_identity_ancestors
        WHERE ancestor_class_id = own.class_id AND ancestor_identifier = own.object_identifier AND class_id = class
        OFFSET 0) a
    WHERE descends AND a.inherited;
    IF descends AND cardinality(parent_classes) > 0 THEN
        RETURN QUERY
        SELECT a.object_identifier, a.depth, 3, p.verdict, NULL::boolean, NULL::bigint, NULL::integer, NULL::bigint
        FROM unnest(parent_classes, parent_verdicts) p (class_type, verdict)
        JOIN acl_classes c USING (class_type)
        JOIN acl_object_identity_ancestors a ON a.ancestor_class_id = c.id
        WHERE a.class_id = class AND a.inherited;
    END IF;
END $$;
CREATE FUNCTION public.acl_microseconds(moment timestamp with time zone) RETURNS bigint
    LANGUAGE sql STABLE STRICT
    RETURN (EXTRACT(epoch FROM LEAST(GREATEST(moment, '1970-01-01 00:00:00+00'::timestamp with time zone), '9999-12-31 00:00:00+00'::timestamp with time zone)) * (1000000)::numeric);
CREATE FUNCTION public.acl_note_change(changed_kind text, changed_keys text[]) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    AS $$
DECLARE
    noted bigint;
BEGIN
    PERFORM acl_lock('directory');
    INSERT INTO acl_changes (version, kind, keys)
    SELECT coalesce(max(version), 0) + 1, changed_kind, changed_keys FROM acl_changes
    RETURNING version INTO noted;
    IF noted % 1000 = 0 THEN
        DELETE FROM acl_changes WHERE version < noted - 10000;
    END IF;
    PERFORM pg_notify('acl_changes', current_schema());
END $$;
CREATE FUNCTION public.acl_relink() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    SET jit TO 'off'
    AS $$
DECLARE
    most CONSTANT integer := 1000;
    classes integer[];
    identifiers text[];
    deepest integer;
    circular boolean;
BEGIN
    IF NEW.parent_class_id IS NULL AND OLD.parent_class_id IS NULL
       AND current_setting('transaction_isolation') = 'read committed'
       AND NOT EXISTS (SELECT FROM acl_object_identities
                       WHERE parent_class_id = NEW.class_id AND parent_identifier = NEW.object_identifier) THEN
        RETURN NULL;
    END IF;
    PERFORM acl_lock('parents');
    WITH RECURSIVE below (class_id, object_identifier) AS (
        SELECT NEW.class_id, NEW.object_identifier COLLATE "C"
        UNION
        SELECT child.class_id, child.object_identifier
        FROM below, LATERAL (
            SELECT o.class_id, o.object_identifier FROM acl_object_identities o
            WHERE o.parent_class_id = below.class_id AND o.parent_identifier = below.object_identifier
            OFFSET 0) child
    )
    SELECT array_agg(class_id), array_agg(object_identifier),
           bool_or(class_id = NEW.parent_class_id AND object_identifier = NEW.parent_identifier)
    INTO classes, identifiers, circular FROM below;
    IF circular THEN
        RAISE 'parents would form a cycle' USING ERRCODE = 'AC001';
    END IF;
    DELETE FROM acl_object_identity_ancestors a
    USING unnest(classes, identifiers) AS moved (class_id, object_identifier)
    WHERE a.class_id = moved.class_id AND a.object_identifier = moved.object_identifier;
    WITH RECURSIVE up AS (
        SELECT o.class_id, o.object_identifier, o.organization_id, 0 AS depth,
               o.class_id AS ancestor_class_id, o.object_identifier AS ancestor_identifier,
               true AS inherited, o.entries_inheriting, o.parent_class_id, o.parent_identifier
        FROM unnest(classes, identifiers) AS moved (class_id, object_identifier)
        JOIN acl_object_identities o USING (class_id, object_identifier)
        UNION ALL
        SELECT up.class_id, up.object_identifier, up.organization_id, up.depth + 1,
               p.class_id, p.object_identifier,
               up.inherited AND up.entries_inheriting
                   AND (NOT p.owned OR p.organization_id IS NOT DISTINCT FROM up.organization_id),
               p.entries_inheriting, p.parent_class_id, p.parent_identifier
        FROM up, LATERAL (
            SELECT * FROM acl_object_identities o
            WHERE o.class_id = up.parent_class_id AND o.object_identifier = up.parent_identifier
            OFFSET 0) p
        WHERE up.depth <= most
    ), written AS (
        INSERT INTO acl_object_identity_ancestors
            (class_id, object_identifier, depth, ancestor_class_id, ancestor_identifier, inherited)
        SELECT class_id, object_identifier, depth, ancestor_class_id, ancestor_identifier, inherited
        FROM up WHERE depth > 0
        RETURNING depth
    )
    SELECT max(depth) INTO deepest FROM written;
    IF deepest > most THEN
        RAISE 'a record would have more than % ancestors', most USING ERRCODE = 'AC002';
    END IF;
    RETURN NULL;
END $$;
CREATE FUNCTION public.acl_take_turn() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM acl_lock('directory');
    RETURN NULL;
END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.acl_audit_log (
    id bigint NOT NULL,
    at timestamp with time zone DEFAULT statement_timestamp() NOT NULL,
    user_id text COLLATE pg_catalog."C",
    organization_id text COLLATE pg_catalog."C",
    database_user text DEFAULT SESSION_USER NOT NULL,
    operation text NOT NULL,
    subject text NOT NULL,
    detail jsonb NOT NULL
);
ALTER TABLE public.acl_audit_log ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.acl_audit_log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.acl_catalog (
    singleton boolean DEFAULT true NOT NULL,
    declared jsonb NOT NULL,
    CONSTRAINT acl_catalog_singleton_check CHECK (singleton)
);
CREATE TABLE public.acl_changes (
    version bigint NOT NULL,
    stamp uuid DEFAULT gen_random_uuid() NOT NULL,
    kind text NOT NULL,
    keys text[]
);
CREATE TABLE public.acl_classes (
    id integer NOT NULL,
    class_type text NOT NULL COLLATE pg_catalog."C",
    ownership text NOT NULL,
    table_name text,
    protected_fields text[] DEFAULT '{}'::text[] NOT NULL
);
ALTER TABLE public.acl_classes ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.acl_classes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.acl_entries (
    id bigint NOT NULL,
    mask bigint NOT NULL,
    ace_order bigint NOT NULL,
    expires_at timestamp with time zone,
    class_id integer NOT NULL,
    granting boolean NOT NULL,
    audit_success boolean DEFAULT false NOT NULL,
    audit_failure boolean DEFAULT false NOT NULL,
    object_identifier text COLLATE pg_catalog."C",
    field_name text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    security_identity_id text NOT NULL COLLATE pg_catalog."C",
    granting_strategy text DEFAULT 'all'::text NOT NULL,
    CONSTRAINT acl_entries_granting_strategy_check CHECK ((granting_strategy = ANY (ARRAY['all'::text, 'any'::text, 'equal'::text])))
);
CREATE VIEW public.acl_entries_as_json AS
 SELECT acl_entries.class_id,
    acl_entries.object_identifier,
    acl_entries.field_name,
    acl_entries.security_identity_id,
    acl_entries.ace_order,
    acl_entries.id,
    json_build_array(acl_entries.id, acl_entries.field_name, acl_entries.security_identity_id, acl_entries.mask, acl_entries.granting, acl_entries.granting_strategy, public.acl_microseconds(acl_entries.expires_at), acl_entries.audit_success, acl_entries.audit_failure) AS entry
   FROM public.acl_entries;
ALTER TABLE public.acl_entries ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.acl_entries_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.acl_locks (
    name text NOT NULL,
    holder text DEFAULT ''::text NOT NULL
);
CREATE TABLE public.acl_migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.acl_object_identities (
    class_id integer NOT NULL,
    object_identifier text NOT NULL COLLATE pg_catalog."C",
    owned boolean NOT NULL,
    organization_id text COLLATE pg_catalog."C",
    parent_class_id integer,
    parent_identifier text COLLATE pg_catalog."C",
    entries_inheriting boolean DEFAULT true NOT NULL
);
CREATE TABLE public.acl_object_identity_ancestors (
    class_id integer NOT NULL,
    object_identifier text NOT NULL COLLATE pg_catalog."C",
    depth integer NOT NULL,
    ancestor_class_id integer NOT NULL,
    ancestor_identifier text NOT NULL COLLATE pg_catalog."C",
    inherited boolean NOT NULL
);
CREATE TABLE public.acl_organizations (
    id text NOT NULL COLLATE pg_catalog."C",
    name text DEFAULT ''::text NOT NULL,
    is_global boolean DEFAULT false NOT NULL
);
CREATE TABLE public.acl_permissions (
    name text NOT NULL COLLATE pg_catalog."C",
    "bit" integer NOT NULL,
    CONSTRAINT acl_permissions_bit_check CHECK ((("bit" >= 10) AND ("bit" <= 61)))
);
CREATE TABLE public.acl_role_actions (
    role_name text NOT NULL COLLATE pg_catalog."C",
    action text NOT NULL COLLATE pg_catalog."C",
    granted boolean DEFAULT true NOT NULL
);
CREATE TABLE public.acl_role_levels (
    role_name text NOT NULL COLLATE pg_catalog."C",
    entity text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    field text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    permission text NOT NULL COLLATE pg_catalog."C",
    level text NOT NULL
);
CREATE SEQUENCE public.acl_role_revisions
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE public.acl_roles (
    name text NOT NULL COLLATE pg_catalog."C",
    label text DEFAULT ''::text NOT NULL,
    revision bigint DEFAULT nextval('public.acl_role_revisions'::regclass) NOT NULL
);
CREATE TABLE public.acl_security_identities (
    id text NOT NULL COLLATE pg_catalog."C",
    user_id text COLLATE pg_catalog."C",
    unit_id text COLLATE pg_catalog."C",
    role_name text COLLATE pg_catalog."C",
    CONSTRAINT acl_security_identities_check CHECK ((num_nonnulls(user_id, unit_id, role_name) = 1)),
    CONSTRAINT acl_security_identities_check1 CHECK ((id = COALESCE(('user:'::text || user_id), ('unit:'::text || unit_id), ('role:'::text || role_name))))
);
CREATE TABLE public.acl_shares (
    mask bigint NOT NULL,
    expires_at timestamp with time zone,
    class_id integer NOT NULL,
    object_identifier text NOT NULL COLLATE pg_catalog."C",
    security_identity_id text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.acl_units (
    id text NOT NULL COLLATE pg_catalog."C",
    name text DEFAULT ''::text NOT NULL,
    organization_id text NOT NULL COLLATE pg_catalog."C",
    parent_id text COLLATE pg_catalog."C"
);
CREATE TABLE public.acl_user_organizations (
    user_id text NOT NULL COLLATE pg_catalog."C",
    organization_id text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.acl_user_roles (
    user_id text NOT NULL COLLATE pg_catalog."C",
    role_name text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.acl_user_units (
    user_id text NOT NULL COLLATE pg_catalog."C",
    unit_id text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.acl_users (
    id text NOT NULL COLLATE pg_catalog."C",
    name text DEFAULT ''::text NOT NULL,
    enabled boolean DEFAULT true NOT NULL,
    preferred_organization_id text COLLATE pg_catalog."C"
);
CREATE TABLE public.budget (
    id bigint NOT NULL,
    unit_id bigint NOT NULL,
    organization_id bigint NOT NULL
);
CREATE TABLE public.deal (
    id bigint NOT NULL,
    title text NOT NULL,
    net_amount integer,
    owner_id bigint,
    organization_id bigint NOT NULL
);
ALTER TABLE public.deal ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.deal_id_seq
    START WITH 100
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.folder (
    id bigint NOT NULL,
    organization_id bigint NOT NULL
);
CREATE TABLE public.note (
    id bigint NOT NULL,
    slug text NOT NULL,
    deal_id bigint,
    owner_id bigint NOT NULL,
    organization_id bigint NOT NULL
);
CREATE SEQUENCE public.note_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.note_id_seq OWNED BY public.note.id;
ALTER TABLE ONLY public.note ALTER COLUMN id SET DEFAULT nextval('public.note_id_seq'::regclass);
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (1, '2026-12-21 02:31:06.287832+00', NULL, NULL, 'postgres', 'sql', 'acl_object_identities', '{"statement": "UPDATE"}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (2, '2026-12-21 02:31:06.291323+00', NULL, NULL, 'postgres', 'sql', 'acl_object_identities', '{"statement": "UPDATE"}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (3, '2026-12-21 02:31:06.328084+00', NULL, NULL, 'postgres', 'put_organization', 'organization 1', '{"id": "1", "name": "1", "global": false}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (4, '2026-12-21 02:31:06.332502+00', NULL, NULL, 'postgres', 'put_organization', 'organization 2', '{"id": "2", "name": "2", "global": false}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (5, '2026-12-21 02:31:06.336954+00', NULL, NULL, 'postgres', 'put_organization', 'organization 3', '{"id": "3", "name": "3", "global": true}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (6, '2026-12-21 02:31:06.345141+00', NULL, NULL, 'postgres', 'put_unit', 'unit 11', '{"id": "11", "name": "11", "parent": "10", "organization": "1"}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (7, '2026-12-21 02:31:06.345141+00', NULL, NULL, 'postgres', 'put_unit', 'unit 10', '{"id": "10", "name": "10", "parent": null, "organization": "1"}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (8, '2026-12-21 02:31:06.345141+00', NULL, NULL, 'postgres', 'put_unit', 'unit 12', '{"id": "12", "name": "12", "parent": null, "organization": "1"}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (9, '2026-12-21 02:31:06.345141+00', NULL, NULL, 'postgres', 'put_unit', 'unit 20', '{"id": "20", "name": "20", "parent": null, "organization": "2"}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (10, '2026-12-21 02:31:06.377405+00', NULL, NULL, 'postgres', 'put_role', 'role ROLE_STAFF', '{"label": "Staff: O''Neil''s", "changed": ["role: not set -> created", "label: ROLE_STAFF -> Staff: O''Neil''s", "default for VIEW: not set -> division", "default for EDIT: not set -> user", "PUBLISH on Deal: not set -> user", "VIEW on Folder: not set -> none", "VIEW on Deal.net_amount: not set -> user", "action export: not set -> granted"]}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (11, '2026-12-21 02:31:06.416396+00', NULL, NULL, 'postgres', 'put_user', 'user 1', '{"id": "1", "name": "Lead", "roles": ["ROLE_STAFF"], "units": ["10"], "enabled": true, "organizations": ["1"], "preferred_organization": null}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (12, '2026-12-21 02:31:06.416396+00', NULL, NULL, 'postgres', 'put_user', 'user 2', '{"id": "2", "name": "Rep", "roles": ["ROLE_STAFF"], "units": ["11"], "enabled": true, "organizations": ["1"], "preferred_organization": null}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (13, '2026-12-21 02:31:06.416396+00', NULL, NULL, 'postgres', 'put_user', 'user 3', '{"id": "3", "name": "Lawyer", "roles": ["ROLE_STAFF"], "units": ["12"], "enabled": true, "organizations": ["1"], "preferred_organization": null}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (14, '2026-12-21 02:31:06.416396+00', NULL, NULL, 'postgres', 'put_user', 'user 4', '{"id": "4", "name": "Stranger", "roles": ["ROLE_STAFF"], "units": ["20"], "enabled": true, "organizations": ["2"], "preferred_organization": null}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (15, '2026-12-21 02:31:06.416396+00', NULL, NULL, 'postgres', 'put_user', 'user 5', '{"id": "5", "name": "Chief", "roles": ["ROLE_STAFF"], "units": [], "enabled": true, "organizations": ["3"], "preferred_organization": null}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (16, '2026-12-21 02:31:06.428031+00', NULL, NULL, 'postgres', 'put_user', 'user é:guest', '{"id": "é:guest", "name": "Guest", "roles": [], "units": ["12"], "enabled": false, "organizations": ["1", "2"], "preferred_organization": "2"}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (17, '2026-12-21 02:31:06.441236+00', '1', '1', 'postgres', 'change_entries', 'Folder 1', '{"added": [{"id": null, "granting": false, "strategy": "any", "recipient": {"user": "3"}, "expires_at": null, "permissions": ["EDIT"], "audit_failure": true, "audit_success": false}]}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (18, '2026-12-21 02:31:06.441236+00', '1', '1', 'postgres', 'change_entries', 'Folder 1', '{"added": [{"id": null, "granting": true, "strategy": "equal", "recipient": {"role": "ROLE_STAFF"}, "expires_at": {"secs_since_epoch": 4102444800, "nanos_since_epoch": 0}, "permissions": ["OPERATOR"], "audit_failure": false, "audit_success": true}]}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (19, '2026-12-21 02:31:06.441236+00', '1', '1', 'postgres', 'change_entries', 'every Deal', '{"added": [{"id": null, "granting": true, "strategy": "all", "recipient": {"user": "4"}, "expires_at": null, "permissions": ["DELETE"], "audit_failure": false, "audit_success": false}]}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (20, '2026-12-21 02:31:06.441236+00', '1', '1', 'postgres', 'change_entries', 'the field "net_amount" of Deal 2', '{"added": [{"id": null, "granting": true, "strategy": "all", "recipient": {"user": "1"}, "expires_at": null, "permissions": ["VIEW"], "audit_failure": false, "audit_success": false}]}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (21, '2026-12-21 02:31:06.441236+00', '1', '1', 'postgres', 'change_entries', 'the field "net_amount" of every Deal', '{"added": [{"id": null, "granting": false, "strategy": "all", "recipient": {"user": "2"}, "expires_at": null, "permissions": ["VIEW"], "audit_failure": false, "audit_success": false}]}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (22, '2026-12-21 02:31:06.448143+00', '1', '1', 'postgres', 'share', 'Deal 1', '{"recipient": {"unit": "12"}, "expires_at": {"secs_since_epoch": 4102444800, "nanos_since_epoch": 0}, "permissions": ["VIEW", "PUBLISH"]}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (23, '2026-12-21 02:31:06.453544+00', '1', '1', 'postgres', 'set_parent', 'Folder 2', '{"parent": {"record": {"id": "1", "owner": null, "entity": "Folder", "organization": "1"}, "inherited": true}}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (24, '2026-12-21 02:31:06.457944+00', '1', '1', 'postgres', 'set_parent', 'Deal 3', '{"parent": {"record": {"id": "2", "owner": null, "entity": "Folder", "organization": "1"}, "inherited": true}}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (25, '2026-12-21 02:31:06.461295+00', '1', '1', 'postgres', 'set_parent', 'Folder 3', '{"parent": {"record": {"id": "1", "owner": null, "entity": "Folder", "organization": "1"}, "inherited": false}}');
INSERT INTO public.acl_audit_log (id, at, user_id, organization_id, database_user, operation, subject, detail) VALUES (26, '2026-12-21 02:31:06.465311+00', '1', '1', 'postgres', 'change_entries', 'Deal 3', '{"added": [{"id": null, "granting": false, "strategy": "any", "recipient": {"user": "1"}, "expires_at": null, "permissions": ["VIEW", "CREATE", "EDIT", "DELETE", "MASTER", "OWNER", "ASSIGN", "SHARE", "PUBLISH"], "audit_failure": false, "audit_success": false}], "moved": [], "removed": []}');
INSERT INTO public.acl_catalog (singleton, declared) VALUES (true, '{"actions": ["export"], "entities": [{"id": {"kind": "i64", "column": "id"}, "name": "Budget", "owner": {"kind": "i64", "column": "unit_id"}, "table": "\"public\".\"budget\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "unit_id", "field": "unit_id", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": false, "ownership": "business_unit", "permissions": ["VIEW", "CREATE", "EDIT", "DELETE", "ASSIGN", "SHARE"], "organization": {"kind": "i64", "column": "organization_id"}}, {"id": {"kind": "i64", "column": "id"}, "name": "Deal", "owner": {"kind": "i64", "column": "owner_id"}, "table": "\"public\".\"deal\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "title", "field": "title", "protected": false}, {"name": "net_amount", "field": "net_amount", "protected": true}, {"name": "owner_id", "field": "owner_id", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": true, "ownership": "user", "permissions": ["VIEW", "CREATE", "EDIT", "DELETE", "MASTER", "OWNER", "ASSIGN", "SHARE", "PUBLISH"], "organization": {"kind": "i64", "column": "organization_id"}}, {"id": {"kind": "i64", "column": "id"}, "name": "Folder", "owner": null, "table": "\"public\".\"folder\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": true, "ownership": "organization", "permissions": ["VIEW", "CREATE", "EDIT", "DELETE", "ASSIGN", "SHARE"], "organization": {"kind": "i64", "column": "organization_id"}}, {"id": {"kind": "i64", "column": "id"}, "name": "Note", "owner": {"kind": "i64", "column": "owner_id"}, "table": "\"public\".\"note\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "slug", "field": "slug", "protected": false}, {"name": "deal_id", "field": "deal_id", "protected": false}, {"name": "owner_id", "field": "owner_id", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": false, "ownership": "user", "permissions": ["VIEW", "CREATE", "EDIT", "DELETE", "ASSIGN", "SHARE"], "organization": {"kind": "i64", "column": "organization_id"}}], "permissions": []}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (1, '64d95e07-3371-44aa-a5c1-e278b9ad746d', 'organization', NULL);
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (2, 'd1f9eb2c-7d3a-4282-b155-92d876768f7d', 'organization', '{1}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (3, '7fe05584-2bc1-4c5b-aaa9-611053b14f71', 'organization', '{2}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (4, '571cb24e-96f5-4aa7-90bc-309d462b83d4', 'organization', '{3}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (5, 'bb7efe49-af0e-4de9-bd0e-aedc44181a04', 'unit', '{12,10,11,20}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (6, 'cb2168fa-21d9-4198-a578-1f255f51efc3', 'role', '{ROLE_STAFF}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (7, '7ef0ce9c-9f07-42a7-928d-4fdfb400a8dc', 'role', '{ROLE_STAFF}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (8, 'e6e62b38-8bac-4477-a930-5d6604400f6b', 'role', '{ROLE_STAFF}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (9, 'ca92080e-726e-4f05-b675-08a292f9ef53', 'user', '{4,5,3,2,1}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (10, '8487cfd2-ea26-4d2c-97e3-6bf118be7f01', 'user', '{4,5,3,2,1}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (11, '9a07d668-f6d5-43aa-aa70-f296cfff695b', 'user', '{3,2,1,4}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (12, '75cb79e6-2266-40cf-bcf2-d0a583896114', 'user', '{4,5,3,2,1}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (13, 'ce00cdf5-a878-4937-bc68-20023c51a7d5', 'user', '{é:guest}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (14, '00d3dfa6-e905-49c5-ae6f-d5ca220c37b3', 'user', '{é:guest}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (15, 'a595438f-56c6-4040-8a48-bffd1a02cda7', 'user', '{é:guest}');
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (16, '7fc16c2e-29af-4b45-898d-027b83539e05', 'class_entries', NULL);
INSERT INTO public.acl_changes (version, stamp, kind, keys) VALUES (17, 'ca26f0e6-d939-4d66-acfd-689eceb5cae7', 'class_entries', NULL);
INSERT INTO public.acl_classes (id, class_type, ownership, table_name, protected_fields) VALUES (1, 'Budget', 'business_unit', '"public"."budget"', '{}');
INSERT INTO public.acl_classes (id, class_type, ownership, table_name, protected_fields) VALUES (2, 'Deal', 'user', '"public"."deal"', '{net_amount}');
INSERT INTO public.acl_classes (id, class_type, ownership, table_name, protected_fields) VALUES (3, 'Folder', 'organization', '"public"."folder"', '{}');
INSERT INTO public.acl_classes (id, class_type, ownership, table_name, protected_fields) VALUES (4, 'Note', 'user', '"public"."note"', '{}');
INSERT INTO public.acl_entries (id, mask, ace_order, expires_at, class_id, granting, audit_success, audit_failure, object_identifier, field_name, security_identity_id, granting_strategy) VALUES (1, 4, 0, NULL, 3, false, false, true, '1', '', 'user:3', 'any');
INSERT INTO public.acl_entries (id, mask, ace_order, expires_at, class_id, granting, audit_success, audit_failure, object_identifier, field_name, security_identity_id, granting_strategy) VALUES (2, 32, 1, '2100-01-01 00:00:00+00', 3, true, true, false, '1', '', 'role:ROLE_STAFF', 'equal');
INSERT INTO public.acl_entries (id, mask, ace_order, expires_at, class_id, granting, audit_success, audit_failure, object_identifier, field_name, security_identity_id, granting_strategy) VALUES (3, 8, 2, NULL, 2, true, false, false, NULL, '', 'user:4', 'all');
INSERT INTO public.acl_entries (id, mask, ace_order, expires_at, class_id, granting, audit_success, audit_failure, object_identifier, field_name, security_identity_id, granting_strategy) VALUES (4, 1, 3, NULL, 2, true, false, false, '2', 'net_amount', 'user:1', 'all');
INSERT INTO public.acl_entries (id, mask, ace_order, expires_at, class_id, granting, audit_success, audit_failure, object_identifier, field_name, security_identity_id, granting_strategy) VALUES (5, 1, 4, NULL, 2, false, false, false, NULL, 'net_amount', 'user:2', 'all');
INSERT INTO public.acl_entries (id, mask, ace_order, expires_at, class_id, granting, audit_success, audit_failure, object_identifier, field_name, security_identity_id, granting_strategy) VALUES (6, 4611686018427387903, 0, NULL, 2, false, false, false, '3', '', 'user:1', 'any');
INSERT INTO public.acl_locks (name, holder) VALUES ('directory', '4587@1797820266.431647');
INSERT INTO public.acl_locks (name, holder) VALUES ('parents', '4592@1797820266.458455');
INSERT INTO public.acl_migrations (version, applied_at) VALUES (1, '2026-12-21 02:31:06.078088+00');
INSERT INTO public.acl_object_identities (class_id, object_identifier, owned, organization_id, parent_class_id, parent_identifier, entries_inheriting) VALUES (2, '2', true, '1', NULL, NULL, true);
INSERT INTO public.acl_object_identities (class_id, object_identifier, owned, organization_id, parent_class_id, parent_identifier, entries_inheriting) VALUES (2, '1', true, '1', NULL, NULL, true);
INSERT INTO public.acl_object_identities (class_id, object_identifier, owned, organization_id, parent_class_id, parent_identifier, entries_inheriting) VALUES (3, '2', true, '1', 3, '1', true);
INSERT INTO public.acl_object_identities (class_id, object_identifier, owned, organization_id, parent_class_id, parent_identifier, entries_inheriting) VALUES (3, '1', true, '1', NULL, NULL, true);
INSERT INTO public.acl_object_identities (class_id, object_identifier, owned, organization_id, parent_class_id, parent_identifier, entries_inheriting) VALUES (3, '3', true, '1', 3, '1', false);
INSERT INTO public.acl_object_identities (class_id, object_identifier, owned, organization_id, parent_class_id, parent_identifier, entries_inheriting) VALUES (2, '3', true, '1', 3, '2', true);
INSERT INTO public.acl_object_identity_ancestors (class_id, object_identifier, depth, ancestor_class_id, ancestor_identifier, inherited) VALUES (3, '2', 1, 3, '1', true);
INSERT INTO public.acl_object_identity_ancestors (class_id, object_identifier, depth, ancestor_class_id, ancestor_identifier, inherited) VALUES (2, '3', 1, 3, '2', true);
INSERT INTO public.acl_object_identity_ancestors (class_id, object_identifier, depth, ancestor_class_id, ancestor_identifier, inherited) VALUES (2, '3', 2, 3, '1', true);
INSERT INTO public.acl_object_identity_ancestors (class_id, object_identifier, depth, ancestor_class_id, ancestor_identifier, inherited) VALUES (3, '3', 1, 3, '1', false);
INSERT INTO public.acl_organizations (id, name, is_global) VALUES ('1', '1', false);
INSERT INTO public.acl_organizations (id, name, is_global) VALUES ('2', '2', false);
INSERT INTO public.acl_organizations (id, name, is_global) VALUES ('3', '3', true);
INSERT INTO public.acl_permissions (name, "bit") VALUES ('PUBLISH', 10);
INSERT INTO public.acl_role_actions (role_name, action, granted) VALUES ('ROLE_STAFF', 'export', true);
INSERT INTO public.acl_role_levels (role_name, entity, field, permission, level) VALUES ('ROLE_STAFF', '', '', 'VIEW', 'division');
INSERT INTO public.acl_role_levels (role_name, entity, field, permission, level) VALUES ('ROLE_STAFF', '', '', 'EDIT', 'user');
INSERT INTO public.acl_role_levels (role_name, entity, field, permission, level) VALUES ('ROLE_STAFF', 'Deal', '', 'PUBLISH', 'user');
INSERT INTO public.acl_role_levels (role_name, entity, field, permission, level) VALUES ('ROLE_STAFF', 'Folder', '', 'VIEW', 'none');
INSERT INTO public.acl_role_levels (role_name, entity, field, permission, level) VALUES ('ROLE_STAFF', 'Deal', 'net_amount', 'VIEW', 'user');
INSERT INTO public.acl_roles (name, label, revision) VALUES ('ROLE_STAFF', 'Staff: O''Neil''s', 1);
INSERT INTO public.acl_security_identities (id, user_id, unit_id, role_name) VALUES ('user:1', '1', NULL, NULL);
INSERT INTO public.acl_security_identities (id, user_id, unit_id, role_name) VALUES ('user:2', '2', NULL, NULL);
INSERT INTO public.acl_security_identities (id, user_id, unit_id, role_name) VALUES ('user:3', '3', NULL, NULL);
INSERT INTO public.acl_security_identities (id, user_id, unit_id, role_name) VALUES ('user:4', '4', NULL, NULL);
INSERT INTO public.acl_security_identities (id, user_id, unit_id, role_name) VALUES ('role:ROLE_STAFF', NULL, NULL, 'ROLE_STAFF');
INSERT INTO public.acl_security_identities (id, user_id, unit_id, role_name) VALUES ('unit:12', NULL, '12', NULL);
INSERT INTO public.acl_shares (mask, expires_at, class_id, object_identifier, security_identity_id) VALUES (1025, '2100-01-01 00:00:00+00', 2, '1', 'unit:12');
INSERT INTO public.acl_units (id, name, organization_id, parent_id) VALUES ('11', '11', '1', '10');
INSERT INTO public.acl_units (id, name, organization_id, parent_id) VALUES ('10', '10', '1', NULL);
INSERT INTO public.acl_units (id, name, organization_id, parent_id) VALUES ('12', '12', '1', NULL);
INSERT INTO public.acl_units (id, name, organization_id, parent_id) VALUES ('20', '20', '2', NULL);
INSERT INTO public.acl_user_organizations (user_id, organization_id) VALUES ('1', '1');
INSERT INTO public.acl_user_organizations (user_id, organization_id) VALUES ('2', '1');
INSERT INTO public.acl_user_organizations (user_id, organization_id) VALUES ('3', '1');
INSERT INTO public.acl_user_organizations (user_id, organization_id) VALUES ('4', '2');
INSERT INTO public.acl_user_organizations (user_id, organization_id) VALUES ('5', '3');
INSERT INTO public.acl_user_organizations (user_id, organization_id) VALUES ('é:guest', '1');
INSERT INTO public.acl_user_organizations (user_id, organization_id) VALUES ('é:guest', '2');
INSERT INTO public.acl_user_roles (user_id, role_name) VALUES ('1', 'ROLE_STAFF');
INSERT INTO public.acl_user_roles (user_id, role_name) VALUES ('2', 'ROLE_STAFF');
INSERT INTO public.acl_user_roles (user_id, role_name) VALUES ('3', 'ROLE_STAFF');
INSERT INTO public.acl_user_roles (user_id, role_name) VALUES ('4', 'ROLE_STAFF');
INSERT INTO public.acl_user_roles (user_id, role_name) VALUES ('5', 'ROLE_STAFF');
INSERT INTO public.acl_user_units (user_id, unit_id) VALUES ('1', '10');
INSERT INTO public.acl_user_units (user_id, unit_id) VALUES ('2', '11');
INSERT INTO public.acl_user_units (user_id, unit_id) VALUES ('3', '12');
INSERT INTO public.acl_user_units (user_id, unit_id) VALUES ('4', '20');
INSERT INTO public.acl_user_units (user_id, unit_id) VALUES ('é:guest', '12');
INSERT INTO public.acl_users (id, name, enabled, preferred_organization_id) VALUES ('1', 'Lead', true, NULL);
INSERT INTO public.acl_users (id, name, enabled, preferred_organization_id) VALUES ('2', 'Rep', true, NULL);
INSERT INTO public.acl_users (id, name, enabled, preferred_organization_id) VALUES ('3', 'Lawyer', true, NULL);
INSERT INTO public.acl_users (id, name, enabled, preferred_organization_id) VALUES ('4', 'Stranger', true, NULL);
INSERT INTO public.acl_users (id, name, enabled, preferred_organization_id) VALUES ('5', 'Chief', true, NULL);
INSERT INTO public.acl_users (id, name, enabled, preferred_organization_id) VALUES ('é:guest', 'Guest', false, '2');
INSERT INTO public.deal (id, title, net_amount, owner_id, organization_id) VALUES (1, 'deal 1', 100, 1, 1);
INSERT INTO public.deal (id, title, net_amount, owner_id, organization_id) VALUES (2, 'deal 2', 100, 2, 1);
INSERT INTO public.deal (id, title, net_amount, owner_id, organization_id) VALUES (3, 'deal 3', 100, 3, 1);
INSERT INTO public.deal (id, title, net_amount, owner_id, organization_id) VALUES (4, 'deal 4', 100, 4, 2);
INSERT INTO public.deal (id, title, net_amount, owner_id, organization_id) VALUES (5, 'deal 5', 100, 5, 3);
INSERT INTO public.folder (id, organization_id) VALUES (1, 1);
INSERT INTO public.folder (id, organization_id) VALUES (2, 1);
INSERT INTO public.folder (id, organization_id) VALUES (3, 1);
INSERT INTO public.folder (id, organization_id) VALUES (4, 2);
INSERT INTO public.note (id, slug, deal_id, owner_id, organization_id) VALUES (1, 'note-1', 1, 1, 1);
INSERT INTO public.note (id, slug, deal_id, owner_id, organization_id) VALUES (2, 'note-2', 2, 2, 1);
INSERT INTO public.note (id, slug, deal_id, owner_id, organization_id) VALUES (3, 'note-3', 3, 3, 1);
INSERT INTO public.note (id, slug, deal_id, owner_id, organization_id) VALUES (4, 'note-4', 4, 4, 2);
INSERT INTO public.note (id, slug, deal_id, owner_id, organization_id) VALUES (5, 'note-5', 5, 5, 3);
SELECT pg_catalog.setval('public.acl_audit_log_id_seq', 26, true);
SELECT pg_catalog.setval('public.acl_classes_id_seq', 4, true);
SELECT pg_catalog.setval('public.acl_entries_id_seq', 6, true);
SELECT pg_catalog.setval('public.acl_role_revisions', 1, true);
SELECT pg_catalog.setval('public.deal_id_seq', 100, false);
SELECT pg_catalog.setval('public.note_id_seq', 5, true);
ALTER TABLE ONLY public.acl_audit_log
    ADD CONSTRAINT acl_audit_log_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.acl_catalog
    ADD CONSTRAINT acl_catalog_pkey PRIMARY KEY (singleton);
ALTER TABLE ONLY public.acl_changes
    ADD CONSTRAINT acl_changes_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.acl_classes
    ADD CONSTRAINT acl_classes_class_type_key UNIQUE (class_type);
ALTER TABLE ONLY public.acl_classes
    ADD CONSTRAINT acl_classes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.acl_entries
    ADD CONSTRAINT acl_entries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.acl_locks
    ADD CONSTRAINT acl_locks_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.acl_migrations
    ADD CONSTRAINT acl_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.acl_object_identities
    ADD CONSTRAINT acl_object_identities_pkey PRIMARY KEY (class_id, object_identifier);
ALTER TABLE ONLY public.acl_object_identity_ancestors
    ADD CONSTRAINT acl_object_identity_ancestors_pkey PRIMARY KEY (class_id, object_identifier, depth);
ALTER TABLE ONLY public.acl_organizations
    ADD CONSTRAINT acl_organizations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.acl_permissions
    ADD CONSTRAINT acl_permissions_bit_key UNIQUE ("bit");
ALTER TABLE ONLY public.acl_permissions
    ADD CONSTRAINT acl_permissions_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.acl_role_actions
    ADD CONSTRAINT acl_role_actions_pkey PRIMARY KEY (role_name, action);
ALTER TABLE ONLY public.acl_role_levels
    ADD CONSTRAINT acl_role_levels_pkey PRIMARY KEY (role_name, entity, field, permission);
ALTER TABLE ONLY public.acl_roles
    ADD CONSTRAINT acl_roles_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.acl_security_identities
    ADD CONSTRAINT acl_security_identities_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.acl_security_identities
    ADD CONSTRAINT acl_security_identities_role_name_key UNIQUE (role_name);
ALTER TABLE ONLY public.acl_security_identities
    ADD CONSTRAINT acl_security_identities_unit_id_key UNIQUE (unit_id);
ALTER TABLE ONLY public.acl_security_identities
    ADD CONSTRAINT acl_security_identities_user_id_key UNIQUE (user_id);
ALTER TABLE ONLY public.acl_shares
    ADD CONSTRAINT acl_shares_pkey PRIMARY KEY (class_id, object_identifier, security_identity_id);
ALTER TABLE ONLY public.acl_units
    ADD CONSTRAINT acl_units_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.acl_user_organizations
    ADD CONSTRAINT acl_user_organizations_pkey PRIMARY KEY (user_id, organization_id);
ALTER TABLE ONLY public.acl_user_roles
    ADD CONSTRAINT acl_user_roles_pkey PRIMARY KEY (user_id, role_name);
ALTER TABLE ONLY public.acl_user_units
    ADD CONSTRAINT acl_user_units_pkey PRIMARY KEY (user_id, unit_id);
ALTER TABLE ONLY public.acl_users
    ADD CONSTRAINT acl_users_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.budget
    ADD CONSTRAINT budget_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.deal
    ADD CONSTRAINT deal_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.folder
    ADD CONSTRAINT folder_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.note
    ADD CONSTRAINT note_pkey PRIMARY KEY (id);
CREATE INDEX acl_audit_log_organization_id_id_idx ON public.acl_audit_log USING btree (organization_id, id);
CREATE INDEX acl_entries_class_id_idx ON public.acl_entries USING btree (class_id) WHERE (object_identifier IS NULL);
CREATE INDEX acl_entries_class_id_object_identifier_security_identity_id_idx ON public.acl_entries USING btree (class_id, object_identifier, security_identity_id);
CREATE INDEX acl_entries_expires_at_idx ON public.acl_entries USING btree (expires_at) WHERE (expires_at IS NOT NULL);
CREATE INDEX acl_entries_security_identity_id_class_id_id_mask_ace_order_idx ON public.acl_entries USING btree (security_identity_id, class_id) INCLUDE (id, mask, ace_order, expires_at, granting, object_identifier, field_name, granting_strategy);
CREATE INDEX acl_object_identities_parent_class_id_parent_identifier_idx ON public.acl_object_identities USING btree (parent_class_id, parent_identifier) WHERE (parent_class_id IS NOT NULL);
CREATE INDEX acl_object_identity_ancestors_ancestor_class_id_ancestor_id_idx ON public.acl_object_identity_ancestors USING btree (ancestor_class_id, ancestor_identifier, class_id);
CREATE INDEX acl_shares_expires_at_idx ON public.acl_shares USING btree (expires_at) WHERE (expires_at IS NOT NULL);
CREATE INDEX acl_shares_security_identity_id_class_id_mask_expires_at_ob_idx ON public.acl_shares USING btree (security_identity_id, class_id) INCLUDE (mask, expires_at, object_identifier);
CREATE INDEX acl_units_organization_id_idx ON public.acl_units USING btree (organization_id);
CREATE INDEX acl_units_parent_id_idx ON public.acl_units USING btree (parent_id);
CREATE INDEX acl_user_organizations_organization_id_idx ON public.acl_user_organizations USING btree (organization_id);
CREATE INDEX acl_user_roles_role_name_idx ON public.acl_user_roles USING btree (role_name);
CREATE INDEX acl_user_units_unit_id_idx ON public.acl_user_units USING btree (unit_id);
CREATE TRIGGER acl_follow_delete AFTER DELETE ON public.deal FOR EACH ROW EXECUTE FUNCTION public.acl_follow_record('2', 'id', 'organization_id');
CREATE TRIGGER acl_follow_delete AFTER DELETE ON public.folder FOR EACH ROW EXECUTE FUNCTION public.acl_follow_record('3', 'id', 'organization_id');
CREATE TRIGGER acl_follow_truncate AFTER TRUNCATE ON public.deal FOR EACH STATEMENT EXECUTE FUNCTION public.acl_follow_record('2', 'id', 'organization_id');
CREATE TRIGGER acl_follow_truncate AFTER TRUNCATE ON public.folder FOR EACH STATEMENT EXECUTE FUNCTION public.acl_follow_record('3', 'id', 'organization_id');
CREATE TRIGGER acl_follow_update AFTER UPDATE ON public.deal FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old.organization_id IS DISTINCT FROM new.organization_id))) EXECUTE FUNCTION public.acl_follow_record('2', 'id', 'organization_id');
CREATE TRIGGER acl_follow_update AFTER UPDATE ON public.folder FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old.organization_id IS DISTINCT FROM new.organization_id))) EXECUTE FUNCTION public.acl_follow_record('3', 'id', 'organization_id');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_entries FOR EACH ROW WHEN ((old.object_identifier IS NULL)) EXECUTE FUNCTION public.acl_log_class_entries();
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_organizations REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('organization', 'id');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_role_actions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'role_name');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_role_levels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'role_name');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'name');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_units REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('unit', 'id');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_user_organizations REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_user_roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_user_units REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_delete AFTER DELETE ON public.acl_users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'id');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_entries FOR EACH ROW WHEN ((new.object_identifier IS NULL)) EXECUTE FUNCTION public.acl_log_class_entries();
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_organizations REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('organization', 'id');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_role_actions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'role_name');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_role_levels REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'role_name');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'name');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_units REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('unit', 'id');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_user_organizations REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_user_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_user_units REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_insert AFTER INSERT ON public.acl_users REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'id');
CREATE TRIGGER acl_log_plain_sql BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_entries FOR EACH STATEMENT WHEN (((pg_trigger_depth() = 0) AND (current_setting('acl.managed'::text, true) IS DISTINCT FROM 'on'::text))) EXECUTE FUNCTION public.acl_log_plain_sql();
CREATE TRIGGER acl_log_plain_sql BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_object_identities FOR EACH STATEMENT WHEN (((pg_trigger_depth() = 0) AND (current_setting('acl.managed'::text, true) IS DISTINCT FROM 'on'::text))) EXECUTE FUNCTION public.acl_log_plain_sql();
CREATE TRIGGER acl_log_plain_sql BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_shares FOR EACH STATEMENT WHEN (((pg_trigger_depth() = 0) AND (current_setting('acl.managed'::text, true) IS DISTINCT FROM 'on'::text))) EXECUTE FUNCTION public.acl_log_plain_sql();
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_entries FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_class_entries();
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_organizations FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('organization', 'id');
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_role_actions FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'role_name');
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_role_levels FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'role_name');
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_roles FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'name');
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_units FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('unit', 'id');
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_user_organizations FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_user_roles FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_user_units FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_truncate AFTER TRUNCATE ON public.acl_users FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'id');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_entries FOR EACH ROW WHEN (((old.object_identifier IS NULL) OR (new.object_identifier IS NULL))) EXECUTE FUNCTION public.acl_log_class_entries();
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_organizations REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('organization', 'id');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_role_actions REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'role_name');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_role_levels REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'role_name');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('role', 'name');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_units REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('unit', 'id');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_user_organizations REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_user_roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_user_units REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'user_id');
CREATE TRIGGER acl_log_update AFTER UPDATE ON public.acl_users REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION public.acl_log_statement('user', 'id');
CREATE TRIGGER acl_relink_changed AFTER UPDATE ON public.acl_object_identities FOR EACH ROW WHEN (((((old.parent_class_id IS DISTINCT FROM new.parent_class_id) OR (old.parent_identifier IS DISTINCT FROM new.parent_identifier)) OR (old.entries_inheriting IS DISTINCT FROM new.entries_inheriting)) OR (old.organization_id IS DISTINCT FROM new.organization_id))) EXECUTE FUNCTION public.acl_relink();
CREATE TRIGGER acl_relink_new AFTER INSERT ON public.acl_object_identities FOR EACH ROW WHEN ((new.parent_class_id IS NOT NULL)) EXECUTE FUNCTION public.acl_relink();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_organizations FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_role_actions FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_role_levels FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_roles FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_units FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_user_organizations FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_user_roles FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_user_units FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
CREATE TRIGGER acl_take_turn BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.acl_users FOR EACH STATEMENT EXECUTE FUNCTION public.acl_take_turn();
ALTER TABLE ONLY public.acl_entries
    ADD CONSTRAINT acl_entries_class_id_fkey FOREIGN KEY (class_id) REFERENCES public.acl_classes(id);
ALTER TABLE ONLY public.acl_entries
    ADD CONSTRAINT acl_entries_class_id_object_identifier_fkey FOREIGN KEY (class_id, object_identifier) REFERENCES public.acl_object_identities(class_id, object_identifier) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_entries
    ADD CONSTRAINT acl_entries_security_identity_id_fkey FOREIGN KEY (security_identity_id) REFERENCES public.acl_security_identities(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_object_identities
    ADD CONSTRAINT acl_object_identities_class_id_fkey FOREIGN KEY (class_id) REFERENCES public.acl_classes(id);
ALTER TABLE ONLY public.acl_object_identities
    ADD CONSTRAINT acl_object_identities_parent_class_id_parent_identifier_fkey FOREIGN KEY (parent_class_id, parent_identifier) REFERENCES public.acl_object_identities(class_id, object_identifier) MATCH FULL ON UPDATE CASCADE ON DELETE SET NULL;
ALTER TABLE ONLY public.acl_object_identity_ancestors
    ADD CONSTRAINT acl_object_identity_ancestors_ancestor_class_id_ancestor_i_fkey FOREIGN KEY (ancestor_class_id, ancestor_identifier) REFERENCES public.acl_object_identities(class_id, object_identifier) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_object_identity_ancestors
    ADD CONSTRAINT acl_object_identity_ancestors_class_id_object_identifier_fkey FOREIGN KEY (class_id, object_identifier) REFERENCES public.acl_object_identities(class_id, object_identifier) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_role_actions
    ADD CONSTRAINT acl_role_actions_role_name_fkey FOREIGN KEY (role_name) REFERENCES public.acl_roles(name) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_role_levels
    ADD CONSTRAINT acl_role_levels_role_name_fkey FOREIGN KEY (role_name) REFERENCES public.acl_roles(name) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_security_identities
    ADD CONSTRAINT acl_security_identities_role_name_fkey FOREIGN KEY (role_name) REFERENCES public.acl_roles(name) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_security_identities
    ADD CONSTRAINT acl_security_identities_unit_id_fkey FOREIGN KEY (unit_id) REFERENCES public.acl_units(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_security_identities
    ADD CONSTRAINT acl_security_identities_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.acl_users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_shares
    ADD CONSTRAINT acl_shares_class_id_object_identifier_fkey FOREIGN KEY (class_id, object_identifier) REFERENCES public.acl_object_identities(class_id, object_identifier) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_shares
    ADD CONSTRAINT acl_shares_security_identity_id_fkey FOREIGN KEY (security_identity_id) REFERENCES public.acl_security_identities(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_units
    ADD CONSTRAINT acl_units_organization_id_fkey FOREIGN KEY (organization_id) REFERENCES public.acl_organizations(id);
ALTER TABLE ONLY public.acl_units
    ADD CONSTRAINT acl_units_parent_id_fkey FOREIGN KEY (parent_id) REFERENCES public.acl_units(id);
ALTER TABLE ONLY public.acl_user_organizations
    ADD CONSTRAINT acl_user_organizations_organization_id_fkey FOREIGN KEY (organization_id) REFERENCES public.acl_organizations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_user_organizations
    ADD CONSTRAINT acl_user_organizations_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.acl_users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_user_roles
    ADD CONSTRAINT acl_user_roles_role_name_fkey FOREIGN KEY (role_name) REFERENCES public.acl_roles(name) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_user_roles
    ADD CONSTRAINT acl_user_roles_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.acl_users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_user_units
    ADD CONSTRAINT acl_user_units_unit_id_fkey FOREIGN KEY (unit_id) REFERENCES public.acl_units(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_user_units
    ADD CONSTRAINT acl_user_units_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.acl_users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.acl_users
    ADD CONSTRAINT acl_users_preferred_organization_id_fkey FOREIGN KEY (preferred_organization_id) REFERENCES public.acl_organizations(id) ON DELETE SET NULL;
