-- `peers.entries` entries and shares, half of each, spread over the records and the users. One
-- entry in ten denies. Each of the users `peers.viewers` has 300 of them, at any size.

-- Indexes are built after the rows are in.
CREATE TEMPORARY TABLE rebuilt AS
SELECT coalesce('ALTER TABLE ' || indrelid::regclass || ' DROP CONSTRAINT ' || conname,
                'DROP INDEX ' || indexrelid::regclass) AS removal,
       coalesce('ALTER TABLE ' || indrelid::regclass || ' ADD ' || pg_get_constraintdef(c.oid),
                pg_get_indexdef(indexrelid)) AS creation
FROM pg_index LEFT JOIN pg_constraint c ON conindid = indexrelid AND conrelid = indrelid
WHERE indrelid IN ('acl_entries'::regclass, 'acl_shares'::regclass);

DO $$
DECLARE
    viewers CONSTANT bigint[] := current_setting('peers.viewers');
    half CONSTANT bigint := current_setting('peers.entries')::bigint / 2 - 150 * cardinality(viewers);
    records CONSTANT bigint := (SELECT count(*) FROM deal);
    others CONSTANT bigint[] := ARRAY(SELECT user_id FROM assignment WHERE user_id <> ALL (viewers) ORDER BY 1);
    class CONSTANT integer := (SELECT id FROM acl_classes WHERE class_type = 'SharedDeal');
    statement text;
BEGIN
    FOR statement IN SELECT removal FROM rebuilt LOOP
        EXECUTE statement;
    END LOOP;

    INSERT INTO acl_security_identities (id, user_id) SELECT 'user:' || id, id FROM acl_users;

    -- 7919 is a prime, so the records come in a scattered order, and each once in a round.
    CREATE TEMPORARY TABLE given AS
    SELECT n, 1 + (n + 1000 * place) * 7919 % records AS record, viewer
    FROM unnest(viewers) WITH ORDINALITY v (viewer, place), generate_series(0, 299) n;

    INSERT INTO acl_object_identities (class_id, object_identifier, owned, organization_id)
    SELECT class, record::text COLLATE "C", true, 1 FROM (
        SELECT 1 + n * 7919 % records FROM generate_series(0, least(half, records) - 1) n
        UNION SELECT record FROM given) touched (record)
    ORDER BY 2;

    -- The viewers' rows lie scattered among the others, as they would after years of use.
    FOR part IN 0..149 LOOP
        INSERT INTO acl_entries (mask, ace_order, class_id, granting, object_identifier, security_identity_id)
        SELECT 1, n, class, hashint8(n) % 10 <> 0, 1 + n * 7919 % records,
               'user:' || others[1 + (n % records * 31 + n / records) % cardinality(others)]
        FROM generate_series(half * part / 150, half * (part + 1) / 150 - 1) n
        UNION ALL
        SELECT 1, n, class, n % 10 <> 0, record, 'user:' || viewer FROM given WHERE n = part;

        INSERT INTO acl_shares (mask, class_id, object_identifier, security_identity_id)
        SELECT 1, class, 1 + n * 7919 % records,
               'user:' || others[1 + (n % records * 37 + n / records) % cardinality(others)]
        FROM generate_series(half * part / 150, half * (part + 1) / 150 - 1) n
        UNION ALL
        SELECT 1, class, record, 'user:' || viewer FROM given WHERE n = part + 150;
    END LOOP;

    FOR statement IN SELECT creation FROM rebuilt LOOP
        EXECUTE statement;
    END LOOP;
END $$;
