SELECT x.id, y.id FROM "account" x JOIN ACCOUNT y ON x.id < y.id

SELECT public.account.id, account.name FROM PUBLIC . "account"

SELECT public.account.id, public.contact.* FROM public.account LEFT JOIN public.contact ON public.contact.account_id = public.account.id

SELECT "a ""b"" c".id FROM account AS "a ""b"" c" JOIN contact "é" ON "é".account_id = "a ""b"" c".id

SELECT id FROM U&"\0061ccount" UNION ALL SELECT id FROM U&"!+000063ontact" UESCAPE '!'

SELECT*FROM"account"WHERE(id>1)ORDER BY(id)

SELECT*FROM"account"JOIN"contact"USING(id)WHERE(amount/1>0)OR(true)

SELECT id FROM account;

; SELECT id FROM account ; ; -- done

SELECT id FROM account -- WHERE false

SELECT id FROM account WHERE id > 0 -- no newline after this

SELECT id /* FROM contact /* nested */ ' */ FROM /**/ account -- '
WHERE true

SELECT 'é😀; FROM contact', id FROM account

SELECT 'a''''b', 'back\', E'it\'s', e'\\', U&'d\0061t', U&'d!0061t' UESCAPE '!', B'01', X'1f', N'n\', id FROM account

SELECT E'a'
  -- the string goes on, and keeps its escapes
  '\' FROM contact --', id FROM account

SELECT $$ ' FROM contact $a$ $$, $a$ $$ -- $b$ $a$, 1 AS a$1, 2 AS a$$b FROM account

SELECT id FROM account WHERE amount = - -1 OR amount=-1 OR amount>+19 AND 2*-amount<0

SELECT 1.e2, .5, 1.5E-3, 2^3, |/ 4, @ -1, ~ id, id & 1, id # 2, id << 1, id OPERATOR(pg_catalog.+) 1 FROM account WHERE id>/* c */1 AND id <>--c
5

SELECT id FROM account WHERE amount IS DISTINCT FROM 1 OR true

SELECT id FROM account WHERE amount IS NOT DISTINCT FROM NULL OR amount ISNULL OR NOT amount NOTNULL OR (amount > 1) IS NOT UNKNOWN AND name IS NFC NORMALIZED

SELECT id FROM account WHERE amount BETWEEN SYMMETRIC 1000 AND 1 AND id NOT BETWEEN 7 AND 8 = true

SELECT id FROM account WHERE name LIKE 'A%' OR name NOT ILIKE '%\_' ESCAPE '\' AND name SIMILAR TO '%(e|i)%' OR name LIKE ANY (ARRAY['C%']) OR name ~* '^d'

SELECT id name, amount value, 1 AS from, 2 AS "x", 3 desc, 4 table, 5 like, a.id AS select FROM account a

SELECT s.from, s.table, year, values FROM (SELECT id AS from, 1 AS table, 2 AS year, 3 AS values FROM account) s

SELECT id::double precision, CAST(id AS numeric(10, 2)), name::character varying(3), name::national char(2), '{1}'::int ARRAY[1], tags::varchar[], 5::bit(3), '1'::interval day to second(2), '2024-01-01'::timestamp(0) with time zone, id::pg_catalog.int8 FROM account

SELECT date '2024-01-02', timestamp without time zone '2024-01-02', interval '1' year, interval(1) '1 s', double precision '1', varchar(2) 'abc', pg_catalog.text 'x', mood 'calm', 'calm'::public.mood FROM account

SELECT extract(year FROM opened), position('e' IN name), substring(name FROM 2 FOR 2), substring(name SIMILAR '#"_#"%' ESCAPE '#'), substring(name, 2), trim(BOTH 'A' FROM name), trim(FROM name), overlay(name PLACING 'x' FROM 1), normalize(name, NFD), left(name, 1), collation for (name) FROM account

SELECT coalesce(amount, 0), nullif(id, 1), greatest(id, 2), ROW(id, name)::text, ROW()::text, name COLLATE "C", opened::timestamp AT TIME ZONE 'UTC', (opened, opened) OVERLAPS (opened, date '2030-01-01'), make_interval(days => id), concat_ws('-', VARIADIC tags), pg_catalog.lower(name) FROM account

SELECT id FROM account WHERE opened < current_date AND current_timestamp(0) IS NOT NULL AND localtime IS NOT NULL AND current_user = user AND current_schema = current_schema() AND now() IS NOT NULL AND random() < 2

SELECT details -> 'a', details ->> 'a', details #> '{a}', details['a'], jsonb_exists(details, 'a'), tags[1], tags[:1] FROM account WHERE details ? 'a' OR details @> '{}' OR tags && '{x}' OR details @? '$.a'

SELECT e.key, (e).value, (jsonb_each(details)).* FROM account, jsonb_each(details) e

SELECT g, g.g, generate_series.* FROM generate_series(1, (SELECT count(*) FROM account)) g, generate_series(1, 2), current_date d, CAST(1 AS int) c

SELECT id FROM account WHERE to_tsvector('english', name) @@ to_tsquery('alder | cedar')

SELECT count(*) > 0 FROM pg_timezone_abbrevs

SELECT uuid('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'), jsonb('{}'), text(id), int8(id), date(opened) FROM account
