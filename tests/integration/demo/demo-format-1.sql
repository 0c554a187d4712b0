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
CREATE TABLE public.account (
    id bigint NOT NULL,
    name text NOT NULL,
    city text NOT NULL,
    credit_limit integer NOT NULL,
    owner_id text NOT NULL,
    organization_id bigint NOT NULL
);
ALTER TABLE public.account ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.account_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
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
CREATE TABLE public.comment (
    id bigint NOT NULL,
    account_id bigint NOT NULL,
    text text NOT NULL,
    owner_id text NOT NULL,
    organization_id bigint NOT NULL
);
ALTER TABLE public.comment ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.comment_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.deal (
    id bigint NOT NULL,
    account_id bigint,
    name text NOT NULL,
    stage text NOT NULL,
    amount integer NOT NULL,
    unit_id text NOT NULL,
    organization_id bigint NOT NULL,
    CONSTRAINT deal_stage_check CHECK ((stage = ANY (ARRAY['open'::text, 'won'::text, 'lost'::text])))
);
ALTER TABLE public.deal ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.deal_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.demo_setup (
    session_key bytea NOT NULL
);
CREATE TABLE public.document (
    id bigint NOT NULL,
    folder_id bigint NOT NULL,
    name text NOT NULL,
    owner_id text NOT NULL,
    organization_id bigint NOT NULL
);
ALTER TABLE public.document ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.document_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.folder (
    id bigint NOT NULL,
    name text NOT NULL,
    organization_id bigint NOT NULL
);
CREATE TABLE public.product (
    id bigint NOT NULL,
    name text NOT NULL,
    price integer NOT NULL
);
INSERT INTO public.account VALUES
	(1, 'Alder Foods', 'Leeds', 20000, 'john', 1),
	(2, 'Birch Logistics', 'Ghent', 50000, 'mary', 1),
	(3, 'Cobalt Motors', 'Turin', 80000, 'mike', 2),
	(4, 'Delta Print', 'Porto', 15000, 'robert', 2),
	(5, 'Ember Studios', 'Oslo', 10000, 'john', 2),
	(7, 'Granite Works', 'Graz', 35000, 'mike', 1),
	(8, 'Harbor Books', 'Cork', 5000, 'robert', 1),
	(9, 'Iris Optics', 'Jena', 25000, 'mark', 1),
	(10, 'Juniper Health', 'Oslo', 40000, 'mark', 2),
	(6, 'Fjord Hotels', 'Bergen', 60000, 'mary', 2);
INSERT INTO public.acl_audit_log VALUES
	(1, '2026-12-21 18:16:17.052824+00', NULL, NULL, 'postgres', 'sql', 'acl_object_identities', '{"statement": "UPDATE"}'),
	(2, '2026-12-21 18:16:17.058456+00', NULL, NULL, 'postgres', 'sql', 'acl_object_identities', '{"statement": "UPDATE"}'),
	(3, '2026-12-21 18:16:17.062393+00', NULL, NULL, 'postgres', 'sql', 'acl_object_identities', '{"statement": "UPDATE"}'),
	(4, '2026-12-21 18:16:17.115877+00', NULL, NULL, 'postgres', 'put_role', 'role ROLE_ADMIN', '{"label": "Administrator", "changed": ["role: not set -> created", "label: ROLE_ADMIN -> Administrator", "default for VIEW: not set -> system", "default for CREATE: not set -> system", "default for EDIT: not set -> system", "default for DELETE: not set -> system", "default for ASSIGN: not set -> system", "default for SHARE: not set -> system", "default for EXECUTE: not set -> system"]}'),
	(5, '2026-12-21 18:16:17.125807+00', NULL, NULL, 'postgres', 'put_role', 'role ROLE_MANAGER', '{"label": "Sales manager", "changed": ["role: not set -> created", "label: ROLE_MANAGER -> Sales manager", "VIEW on Document: not set -> organization", "SHARE on Folder: not set -> organization", "VIEW on Account.credit_limit: not set -> division", "EDIT on Account.credit_limit: not set -> user", "action report_export: not set -> granted"]}'),
	(6, '2026-12-21 18:16:17.13367+00', NULL, NULL, 'postgres', 'put_role', 'role ROLE_SALES', '{"label": "Sales", "changed": ["role: not set -> created", "label: ROLE_SALES -> Sales", "VIEW on Account: not set -> division", "CREATE on Account: not set -> business_unit", "EDIT on Account: not set -> user", "DELETE on Account: not set -> user", "ASSIGN on Account: not set -> division", "SHARE on Account: not set -> user", "VIEW on Comment: not set -> organization", "CREATE on Comment: not set -> user", "VIEW on Deal: not set -> division", "CREATE on Deal: not set -> business_unit", "EDIT on Deal: not set -> business_unit", "VIEW on Document: not set -> user", "CREATE on Document: not set -> user", "VIEW on Folder: not set -> organization", "VIEW on Product: not set -> system", "VIEW on Account.credit_limit: not set -> user", "EDIT on Account.credit_limit: not set -> none", "action search: not set -> granted"]}'),
	(7, '2026-12-21 18:16:17.140091+00', NULL, NULL, 'postgres', 'put_organization', 'organization 1', '{"id": "1", "name": "Main", "global": false}'),
	(8, '2026-12-21 18:16:17.142675+00', NULL, NULL, 'postgres', 'put_organization', 'organization 2', '{"id": "2", "name": "Second", "global": false}'),
	(9, '2026-12-21 18:16:17.152304+00', NULL, NULL, 'postgres', 'put_unit', 'unit main_unit', '{"id": "main_unit", "name": "Main unit", "parent": null, "organization": "1"}'),
	(10, '2026-12-21 18:16:17.152304+00', NULL, NULL, 'postgres', 'put_unit', 'unit second_unit', '{"id": "second_unit", "name": "Second unit", "parent": null, "organization": "2"}'),
	(11, '2026-12-21 18:16:17.152304+00', NULL, NULL, 'postgres', 'put_unit', 'unit child_unit', '{"id": "child_unit", "name": "Child unit", "parent": "second_unit", "organization": "2"}'),
	(12, '2026-12-21 18:16:17.174114+00', NULL, NULL, 'postgres', 'put_user', 'user john', '{"id": "john", "name": "John", "roles": ["ROLE_SALES"], "units": ["child_unit", "main_unit"], "enabled": true, "organizations": ["1", "2"], "preferred_organization": null}'),
	(13, '2026-12-21 18:16:17.174114+00', NULL, NULL, 'postgres', 'put_user', 'user mary', '{"id": "mary", "name": "Mary", "roles": ["ROLE_MANAGER", "ROLE_SALES"], "units": ["main_unit", "second_unit"], "enabled": true, "organizations": ["1", "2"], "preferred_organization": null}'),
	(14, '2026-12-21 18:16:17.174114+00', NULL, NULL, 'postgres', 'put_user', 'user mike', '{"id": "mike", "name": "Mike", "roles": ["ROLE_SALES"], "units": ["child_unit"], "enabled": true, "organizations": ["2"], "preferred_organization": null}'),
	(15, '2026-12-21 18:16:17.174114+00', NULL, NULL, 'postgres', 'put_user', 'user robert', '{"id": "robert", "name": "Robert", "roles": ["ROLE_SALES"], "units": ["main_unit", "second_unit"], "enabled": true, "organizations": ["1", "2"], "preferred_organization": null}'),
	(16, '2026-12-21 18:16:17.174114+00', NULL, NULL, 'postgres', 'put_user', 'user mark', '{"id": "mark", "name": "Mark", "roles": ["ROLE_SALES"], "units": [], "enabled": true, "organizations": ["2"], "preferred_organization": null}'),
	(17, '2026-12-21 18:16:17.174114+00', NULL, NULL, 'postgres', 'put_user', 'user admin', '{"id": "admin", "name": "Admin", "roles": ["ROLE_ADMIN"], "units": [], "enabled": true, "organizations": ["1", "2"], "preferred_organization": null}'),
	(18, '2026-12-21 18:16:17.19798+00', NULL, NULL, 'postgres', 'set_parent', 'Document 1', '{"parent": {"record": {"id": "1", "owner": null, "entity": "Folder", "organization": "1"}, "inherited": true}}'),
	(19, '2026-12-21 18:16:17.204818+00', NULL, NULL, 'postgres', 'set_parent', 'Document 2', '{"parent": {"record": {"id": "2", "owner": null, "entity": "Folder", "organization": "2"}, "inherited": true}}'),
	(20, '2026-12-21 18:16:17.210015+00', NULL, NULL, 'postgres', 'set_parent', 'Document 3', '{"parent": {"record": {"id": "2", "owner": null, "entity": "Folder", "organization": "2"}, "inherited": true}}'),
	(21, '2026-12-21 18:16:17.216045+00', NULL, NULL, 'postgres', 'set_parent', 'Document 4', '{"parent": {"record": {"id": "3", "owner": null, "entity": "Folder", "organization": "2"}, "inherited": true}}'),
	(22, '2026-12-21 18:16:17.226724+00', NULL, NULL, 'postgres', 'change_entries', 'Folder 1', '{"added": [{"id": null, "granting": true, "strategy": "all", "recipient": {"role": "ROLE_SALES"}, "expires_at": null, "permissions": ["VIEW"], "audit_failure": false, "audit_success": false}]}'),
	(23, '2026-12-21 18:16:17.226724+00', NULL, NULL, 'postgres', 'change_entries', 'Folder 3', '{"added": [{"id": null, "granting": true, "strategy": "all", "recipient": {"role": "ROLE_SALES"}, "expires_at": null, "permissions": ["VIEW"], "audit_failure": false, "audit_success": false}]}'),
	(24, '2026-12-21 18:16:17.426567+00', 'mark', '2', 'postgres', 'share', 'Account 10', '{"recipient": {"user": "mike"}, "expires_at": null, "permissions": ["VIEW"]}'),
	(25, '2026-12-21 18:16:17.466544+00', 'mary', '2', 'postgres', 'share', 'Folder 2', '{"recipient": {"unit": "child_unit"}, "expires_at": "2126-11-27T18:16:17.458889Z", "permissions": ["VIEW"]}'),
	(26, '2026-12-21 18:16:17.496387+00', 'admin', '2', 'postgres', 'put_role', 'role ROLE_SALES', '{"label": "Sales", "changed": ["VIEW on Deal: division -> organization"]}');
INSERT INTO public.acl_catalog VALUES
	(true, '{"actions": ["acl_admin_audit", "acl_admin_roles", "acl_admin_users", "demo_reset", "report_export", "search"], "entities": [{"id": {"kind": "i64", "column": "id"}, "name": "Account", "owner": {"kind": "text", "column": "owner_id"}, "table": "\"public\".\"account\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "name", "field": "name", "protected": false}, {"name": "city", "field": "city", "protected": false}, {"name": "credit_limit", "field": "credit_limit", "protected": true}, {"name": "owner_id", "field": "owner_id", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": true, "ownership": "user", "permissions": ["VIEW", "CREATE", "EDIT", "DELETE", "ASSIGN", "SHARE"], "organization": {"kind": "i64", "column": "organization_id"}}, {"id": {"kind": "i64", "column": "id"}, "name": "Comment", "owner": {"kind": "text", "column": "owner_id"}, "table": "\"public\".\"comment\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "account_id", "field": "account_id", "protected": false}, {"name": "text", "field": "text", "protected": false}, {"name": "owner_id", "field": "owner_id", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": false, "ownership": "user", "permissions": ["VIEW", "CREATE"], "organization": {"kind": "i64", "column": "organization_id"}}, {"id": {"kind": "i64", "column": "id"}, "name": "Deal", "owner": {"kind": "text", "column": "unit_id"}, "table": "\"public\".\"deal\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "account_id", "field": "account_id", "protected": false}, {"name": "name", "field": "name", "protected": false}, {"name": "stage", "field": "stage", "protected": false}, {"name": "amount", "field": "amount", "protected": false}, {"name": "unit_id", "field": "unit_id", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": false, "ownership": "business_unit", "permissions": ["VIEW", "CREATE", "EDIT"], "organization": {"kind": "i64", "column": "organization_id"}}, {"id": {"kind": "i64", "column": "id"}, "name": "Document", "owner": {"kind": "text", "column": "owner_id"}, "table": "\"public\".\"document\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "folder_id", "field": "folder_id", "protected": false}, {"name": "name", "field": "name", "protected": false}, {"name": "owner_id", "field": "owner_id", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": true, "ownership": "user", "permissions": ["VIEW", "CREATE"], "organization": {"kind": "i64", "column": "organization_id"}}, {"id": {"kind": "i64", "column": "id"}, "name": "Folder", "owner": null, "table": "\"public\".\"folder\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "name", "field": "name", "protected": false}, {"name": "organization_id", "field": "organization_id", "protected": false}], "entries": true, "ownership": "organization", "permissions": ["VIEW", "SHARE"], "organization": {"kind": "i64", "column": "organization_id"}}, {"id": {"kind": "i64", "column": "id"}, "name": "Product", "owner": null, "table": "\"public\".\"product\"", "aliases": [], "columns": [{"name": "id", "field": "id", "protected": false}, {"name": "name", "field": "name", "protected": false}, {"name": "price", "field": "price", "protected": false}], "entries": false, "ownership": "none", "permissions": ["VIEW"], "organization": null}], "permissions": []}');
INSERT INTO public.acl_changes VALUES
	(1, '693661de-0b9f-4261-b1fe-aae8e3061da5', 'organization', NULL),
	(2, '7652f0d2-eb03-45bd-b905-e06a7c6573b0', 'role', '{ROLE_ADMIN}'),
	(3, 'dc376733-2dc1-4ee0-8dca-6a7ec2a41f78', 'role', '{ROLE_ADMIN}'),
	(4, '843c7d6d-572c-4b48-8d38-f3908ae15b2d', 'role', '{ROLE_MANAGER}'),
	(5, '87f7ecaf-ec32-4127-b007-5f0113c9a46a', 'role', '{ROLE_MANAGER}'),
	(6, '0ae9c327-1c40-40eb-93ed-2dbfa8d2cd03', 'role', '{ROLE_MANAGER}'),
	(7, '7cb94941-349e-4ebc-8a57-09145b01e34b', 'role', '{ROLE_SALES}'),
	(8, 'f1d1f4ef-19f9-4032-ab8b-45e99064d6e0', 'role', '{ROLE_SALES}'),
	(9, '5229e233-acf1-4a76-aefd-c96de7fff20e', 'role', '{ROLE_SALES}'),
	(10, '2039a91f-218d-452e-9915-b3b6df5759a9', 'organization', '{1}'),
	(11, '7377f4f7-e236-4cf5-8c94-142910065288', 'organization', '{2}'),
	(12, '78a4bca2-fa21-40bf-aa02-de6c5f0bd645', 'unit', '{child_unit,main_unit,second_unit}'),
	(13, 'a1151e28-886f-4b61-bdc0-bd7b00b6451a', 'user', '{mark,mike,john,admin,robert,mary}'),
	(14, '9574c863-46eb-4149-8898-a427c05db6fb', 'user', '{mark,admin,robert,mike,john,mary}'),
	(15, 'deb2b95b-2c92-465a-af96-27e97ba1f46c', 'user', '{mike,john,robert,mary}'),
	(16, 'd92b9943-eece-4fdf-a514-91b5d68ae49a', 'user', '{mark,mike,john,admin,robert,mary}'),
	(17, '43e62a8c-cf0a-4b7a-b97b-2414688720a5', 'role', '{ROLE_SALES}'),
	(18, '60168c3b-e812-4dc9-9114-8495d74798f0', 'role', '{ROLE_SALES}'),
	(19, '4de0cb2c-eddc-4cc8-8457-886b04c7d3f2', 'role', '{ROLE_SALES}'),
	(20, 'a2d78eaa-c4d8-4f7f-b436-98b1f67eca3e', 'role', '{ROLE_SALES}'),
	(21, 'ff724b5e-77d6-40d4-b0f5-da1f4bda1fc8', 'role', '{ROLE_SALES}');
INSERT INTO public.acl_classes VALUES
	(1, 'Account', 'user', '"public"."account"', '{credit_limit}'),
	(2, 'Comment', 'user', '"public"."comment"', '{}'),
	(3, 'Deal', 'business_unit', '"public"."deal"', '{}'),
	(4, 'Document', 'user', '"public"."document"', '{}'),
	(5, 'Folder', 'organization', '"public"."folder"', '{}'),
	(6, 'Product', 'none', '"public"."product"', '{}');
INSERT INTO public.acl_entries VALUES
	(1, 1, 0, NULL, 5, true, false, false, '1', '', 'role:ROLE_SALES', 'all'),
	(2, 1, 1, NULL, 5, true, false, false, '3', '', 'role:ROLE_SALES', 'all');
INSERT INTO public.acl_locks VALUES
	('parents', '726@1797876977.091766'),
	('directory', '742@1797876977.486733');
INSERT INTO public.acl_migrations VALUES
	(1, '2026-12-21 18:16:16.910862+00');
INSERT INTO public.acl_object_identities VALUES
	(4, '1', true, '1', 5, '1', true),
	(4, '2', true, '2', 5, '2', true),
	(4, '3', true, '2', 5, '2', true),
	(4, '4', true, '2', 5, '3', true),
	(5, '1', true, '1', NULL, NULL, true),
	(5, '3', true, '2', NULL, NULL, true),
	(1, '10', true, '2', NULL, NULL, true),
	(5, '2', true, '2', NULL, NULL, true);
INSERT INTO public.acl_object_identity_ancestors VALUES
	(4, '1', 1, 5, '1', true),
	(4, '2', 1, 5, '2', true),
	(4, '3', 1, 5, '2', true),
	(4, '4', 1, 5, '3', true);
INSERT INTO public.acl_organizations VALUES
	('1', 'Main', false),
	('2', 'Second', false);
INSERT INTO public.acl_role_actions VALUES
	('ROLE_MANAGER', 'report_export', true),
	('ROLE_SALES', 'search', true);
INSERT INTO public.acl_role_levels VALUES
	('ROLE_ADMIN', '', '', 'VIEW', 'system'),
	('ROLE_ADMIN', '', '', 'CREATE', 'system'),
	('ROLE_ADMIN', '', '', 'EDIT', 'system'),
	('ROLE_ADMIN', '', '', 'DELETE', 'system'),
	('ROLE_ADMIN', '', '', 'ASSIGN', 'system'),
	('ROLE_ADMIN', '', '', 'SHARE', 'system'),
	('ROLE_ADMIN', '', '', 'EXECUTE', 'system'),
	('ROLE_MANAGER', 'Document', '', 'VIEW', 'organization'),
	('ROLE_MANAGER', 'Folder', '', 'SHARE', 'organization'),
	('ROLE_MANAGER', 'Account', 'credit_limit', 'VIEW', 'division'),
	('ROLE_MANAGER', 'Account', 'credit_limit', 'EDIT', 'user'),
	('ROLE_SALES', 'Account', '', 'VIEW', 'division'),
	('ROLE_SALES', 'Account', '', 'CREATE', 'business_unit'),
	('ROLE_SALES', 'Account', '', 'EDIT', 'user'),
	('ROLE_SALES', 'Account', '', 'DELETE', 'user'),
	('ROLE_SALES', 'Account', '', 'ASSIGN', 'division'),
	('ROLE_SALES', 'Account', '', 'SHARE', 'user'),
	('ROLE_SALES', 'Comment', '', 'VIEW', 'organization'),
	('ROLE_SALES', 'Comment', '', 'CREATE', 'user'),
	('ROLE_SALES', 'Deal', '', 'VIEW', 'organization'),
	('ROLE_SALES', 'Deal', '', 'CREATE', 'business_unit'),
	('ROLE_SALES', 'Deal', '', 'EDIT', 'business_unit'),
	('ROLE_SALES', 'Document', '', 'VIEW', 'user'),
	('ROLE_SALES', 'Document', '', 'CREATE', 'user'),
	('ROLE_SALES', 'Folder', '', 'VIEW', 'organization'),
	('ROLE_SALES', 'Product', '', 'VIEW', 'system'),
	('ROLE_SALES', 'Account', 'credit_limit', 'VIEW', 'user'),
	('ROLE_SALES', 'Account', 'credit_limit', 'EDIT', 'none');
INSERT INTO public.acl_roles VALUES
	('ROLE_ADMIN', 'Administrator', 1),
	('ROLE_MANAGER', 'Sales manager', 2),
	('ROLE_SALES', 'Sales', 4);
INSERT INTO public.acl_security_identities VALUES
	('role:ROLE_SALES', NULL, NULL, 'ROLE_SALES'),
	('user:mike', 'mike', NULL, NULL),
	('unit:child_unit', NULL, 'child_unit', NULL);
INSERT INTO public.acl_shares VALUES
	(1, NULL, 1, '10', 'user:mike'),
	(1, '2126-11-27 18:16:17.458889+00', 5, '2', 'unit:child_unit');
INSERT INTO public.acl_units VALUES
	('main_unit', 'Main unit', '1', NULL),
	('second_unit', 'Second unit', '2', NULL),
	('child_unit', 'Child unit', '2', 'second_unit');
INSERT INTO public.acl_user_organizations VALUES
	('john', '1'),
	('john', '2'),
	('mary', '1'),
	('mary', '2'),
	('mike', '2'),
	('robert', '1'),
	('robert', '2'),
	('mark', '2'),
	('admin', '1'),
	('admin', '2');
INSERT INTO public.acl_user_roles VALUES
	('john', 'ROLE_SALES'),
	('mary', 'ROLE_MANAGER'),
	('mary', 'ROLE_SALES'),
	('mike', 'ROLE_SALES'),
	('robert', 'ROLE_SALES'),
	('mark', 'ROLE_SALES'),
	('admin', 'ROLE_ADMIN');
INSERT INTO public.acl_user_units VALUES
	('john', 'child_unit'),
	('john', 'main_unit'),
	('mary', 'main_unit'),
	('mary', 'second_unit'),
	('mike', 'child_unit'),
	('robert', 'main_unit'),
	('robert', 'second_unit');
INSERT INTO public.acl_users VALUES
	('john', 'John', true, NULL),
	('mary', 'Mary', true, NULL),
	('mike', 'Mike', true, NULL),
	('robert', 'Robert', true, NULL),
	('mark', 'Mark', true, NULL),
	('admin', 'Admin', true, NULL);
INSERT INTO public.comment VALUES
	(1, 1, 'Wants a quote before the harvest.', 'john', 1),
	(2, 3, 'Asked about a renewal for three years.', 'mike', 2),
	(3, 4, 'The renewal depends on the new price list.', 'robert', 2),
	(4, 6, 'Pays on time. Worth a visit in spring.', 'mary', 2),
	(5, 10, 'A renewal is unlikely unless support gets faster.', 'mark', 2);
INSERT INTO public.deal VALUES
	(1, 1, 'Cold store sensors', 'open', 12000, 'main_unit', 1),
	(2, 2, 'Fleet tracking', 'won', 30000, 'main_unit', 1),
	(3, 3, 'Support renewal', 'open', 8000, 'child_unit', 2),
	(4, 3, 'Second factory', 'open', 45000, 'second_unit', 2),
	(5, 4, 'Licence renewal', 'won', 21000, 'second_unit', 2),
	(6, 5, 'Staff training', 'lost', 5000, 'child_unit', 2),
	(7, 6, 'Booking system', 'open', 16000, 'second_unit', 2);
INSERT INTO public.demo_setup VALUES
	('\x01010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101');
INSERT INTO public.document VALUES
	(1, 1, 'How we sell', 'john', 1),
	(2, 2, 'Framework agreement', 'mary', 2),
	(3, 2, 'Terms of renewal', 'robert', 2),
	(4, 3, 'Prices for this year', 'mary', 2);
INSERT INTO public.folder VALUES
	(1, 'Handbook', 1),
	(2, 'Contracts', 2),
	(3, 'Price lists', 2);
INSERT INTO public.product VALUES
	(1, 'Sensor kit', 900),
	(2, 'Support plan', 2400),
	(3, 'Training day', 1500);
SELECT pg_catalog.setval('public.account_id_seq', 10, true);
SELECT pg_catalog.setval('public.acl_audit_log_id_seq', 26, true);
SELECT pg_catalog.setval('public.acl_classes_id_seq', 6, true);
SELECT pg_catalog.setval('public.acl_entries_id_seq', 2, true);
SELECT pg_catalog.setval('public.acl_role_revisions', 4, true);
SELECT pg_catalog.setval('public.comment_id_seq', 5, true);
SELECT pg_catalog.setval('public.deal_id_seq', 7, true);
SELECT pg_catalog.setval('public.document_id_seq', 4, true);
ALTER TABLE ONLY public.account
    ADD CONSTRAINT account_pkey PRIMARY KEY (id);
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
ALTER TABLE ONLY public.comment
    ADD CONSTRAINT comment_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.deal
    ADD CONSTRAINT deal_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.document
    ADD CONSTRAINT document_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.folder
    ADD CONSTRAINT folder_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.product
    ADD CONSTRAINT product_pkey PRIMARY KEY (id);
CREATE INDEX account_organization_id_owner_id_idx ON public.account USING btree (organization_id, owner_id);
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
CREATE INDEX comment_account_id_idx ON public.comment USING btree (account_id);
CREATE INDEX deal_account_id_idx ON public.deal USING btree (account_id);
CREATE INDEX deal_organization_id_unit_id_idx ON public.deal USING btree (organization_id, unit_id);
CREATE INDEX document_organization_id_owner_id_idx ON public.document USING btree (organization_id, owner_id);
CREATE TRIGGER acl_follow_delete AFTER DELETE ON public.account FOR EACH ROW EXECUTE FUNCTION public.acl_follow_record('1', 'id', 'organization_id');
CREATE TRIGGER acl_follow_delete AFTER DELETE ON public.document FOR EACH ROW EXECUTE FUNCTION public.acl_follow_record('4', 'id', 'organization_id');
CREATE TRIGGER acl_follow_delete AFTER DELETE ON public.folder FOR EACH ROW EXECUTE FUNCTION public.acl_follow_record('5', 'id', 'organization_id');
CREATE TRIGGER acl_follow_truncate AFTER TRUNCATE ON public.account FOR EACH STATEMENT EXECUTE FUNCTION public.acl_follow_record('1', 'id', 'organization_id');
CREATE TRIGGER acl_follow_truncate AFTER TRUNCATE ON public.document FOR EACH STATEMENT EXECUTE FUNCTION public.acl_follow_record('4', 'id', 'organization_id');
CREATE TRIGGER acl_follow_truncate AFTER TRUNCATE ON public.folder FOR EACH STATEMENT EXECUTE FUNCTION public.acl_follow_record('5', 'id', 'organization_id');
CREATE TRIGGER acl_follow_update AFTER UPDATE ON public.account FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old.organization_id IS DISTINCT FROM new.organization_id))) EXECUTE FUNCTION public.acl_follow_record('1', 'id', 'organization_id');
CREATE TRIGGER acl_follow_update AFTER UPDATE ON public.document FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old.organization_id IS DISTINCT FROM new.organization_id))) EXECUTE FUNCTION public.acl_follow_record('4', 'id', 'organization_id');
CREATE TRIGGER acl_follow_update AFTER UPDATE ON public.folder FOR EACH ROW WHEN (((old.id IS DISTINCT FROM new.id) OR (old.organization_id IS DISTINCT FROM new.organization_id))) EXECUTE FUNCTION public.acl_follow_record('5', 'id', 'organization_id');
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
ALTER TABLE ONLY public.comment
    ADD CONSTRAINT comment_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.account(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.deal
    ADD CONSTRAINT deal_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.account(id) ON DELETE SET NULL;
ALTER TABLE ONLY public.document
    ADD CONSTRAINT document_folder_id_fkey FOREIGN KEY (folder_id) REFERENCES public.folder(id) ON DELETE CASCADE;
