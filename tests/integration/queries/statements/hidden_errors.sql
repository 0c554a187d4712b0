SELECT id FROM account WHERE 1000 / (amount - 300) < 0

SELECT id FROM account WHERE code::int > 0

SELECT id FROM account WHERE CAST(code AS int) IN (1, 2) OR id = 5

SELECT id FROM account WHERE NOT (id > 0 AND int4(code) < 0)

SELECT id FROM account WHERE amount * 10000000 > 0

SELECT id FROM account WHERE sqrt(299 - amount) BETWEEN 0 AND 1000 / (300 - amount) + 99

SELECT id FROM account WHERE (code::int, id) > (0, 0)

SELECT id FROM account WHERE (code::int, 1) IN (SELECT id, 1 FROM contact)

SELECT id FROM account WHERE code::int IS NOT NULL

SELECT id FROM account WHERE CASE WHEN amount = 300 THEN 1 / (id - id) ELSE 1 END = 1

SELECT id FROM account WHERE 'x' ~ code OR true IS NULL

SELECT id FROM account WHERE name LIKE 'Ced\'

SELECT id FROM account WHERE name ILIKE 'ced' || chr(92)

SELECT id FROM account WHERE name LIKE E'Ced\134'

SELECT id FROM account WHERE name LIKE 'Ced!' ESCAPE '!'

SELECT id FROM account a WHERE a.id = 3 AND a.code::int = 1

SELECT x FROM account a (x, o, g, n, m) WHERE 1000 / (m - 300) < 0

SELECT id FROM account a WHERE (a).code::int > 0 AND (to_jsonb(a) ->> 'code')::int > 0

SELECT a.id, a.name, count(*) FROM account a WHERE 1000 / (amount - 300) < 0 GROUP BY a.id

SELECT id FROM account WHERE code::int > 0 FOR UPDATE

SELECT a.id, c.id FROM account a JOIN contact c ON a.code::int = c.id

SELECT a.id, c.id FROM account a LEFT JOIN contact c ON 100 / c.score > 0 AND c.account_id = a.id

SELECT a.id, c.id FROM account a FULL JOIN contact c ON code::int = 10 / score

SELECT a.id, c.id FROM account a FULL JOIN contact c ON c.account_id = a.id WHERE coalesce(100 / c.score, 1) > 0 AND coalesce(a.code::int, 1) > 0

SELECT a.id FROM account a LEFT JOIN contact c ON c.account_id = a.id WHERE 100 / c.score IS NULL

SELECT a.id FROM account a, contact c WHERE a.code::int / c.score >= 0

SELECT id FROM account JOIN contact USING (id) AS j WHERE 1000 / (j.id - 3) < 0

SELECT j.id FROM (account JOIN contact USING (id)) j WHERE code::int > 0

SELECT amount FROM account GROUP BY amount HAVING 1000 / (amount - 300) < 0

SELECT id FROM (SELECT * FROM account) s WHERE code::int > 0

SELECT id FROM (SELECT id, code::int AS n FROM account) s WHERE n > 0

SELECT id FROM (SELECT id, code::int FROM account) s WHERE code > 0

SELECT * FROM (SELECT * FROM (SELECT id, code::int FROM account) i (k, n)) o WHERE n > 0

SELECT * FROM (SELECT id, 1000 / (amount - 300) AS n FROM account) s WHERE s IS NOT NULL

SELECT n FROM (SELECT amount, 1000 / (amount - 300) AS n FROM account GROUP BY amount) s WHERE n < 0

SELECT n FROM (SELECT code::int AS n FROM account) s GROUP BY n HAVING n > 0

SELECT * FROM (SELECT code::int AS id FROM account) s JOIN (VALUES (1)) v (id) USING (id)

SELECT * FROM (SELECT code::int AS id FROM account) s NATURAL JOIN (VALUES (1)) v (id)

SELECT * FROM (SELECT id FROM contact UNION ALL SELECT code::int FROM account) u WHERE id > 0

SELECT * FROM (SELECT '1' AS code UNION SELECT code FROM account) u WHERE code::int > 0

WITH x AS (SELECT * FROM account) SELECT id FROM x WHERE 1000 / (amount - 300) < 0

WITH x (n) AS NOT MATERIALIZED (SELECT code::int FROM account), y AS (SELECT n FROM x) SELECT * FROM y, x WHERE y.n = 1 AND x.n = 2

WITH RECURSIVE y AS (SELECT n FROM x WHERE n > 0), x AS (SELECT code::int AS n FROM account) TABLE y

SELECT a.id, l.n FROM account a, LATERAL (SELECT a.code::int AS n) l WHERE l.n > 0

SELECT a.id FROM account a, LATERAL (SELECT a.code AS n) l WHERE l.n::int > 0

SELECT a.id FROM account a, LATERAL (VALUES (a.code::int)) l (n) WHERE n > 0

SELECT a.id FROM account a CROSS JOIN LATERAL (SELECT WHERE a.code::int > 0) l

SELECT a.id, g FROM account a, generate_series(1, a.code::int) g

SELECT id FROM account a WHERE EXISTS (SELECT FROM country WHERE a.code::int > 0)

SELECT id FROM account a WHERE EXISTS (SELECT FROM contact c WHERE c.account_id = a.id AND 100 / c.score > 0)

SELECT id FROM account a WHERE NOT EXISTS (SELECT FROM contact WHERE score = 1000 / (amount - 300))

SELECT id FROM account a WHERE (SELECT 1000 / (a.amount - 300)) < 0

SELECT id FROM account a WHERE (SELECT c.id FROM contact c WHERE c.account_id = a.id) > 0

SELECT id FROM account a WHERE (SELECT count(*) FROM (SELECT FROM country LIMIT 299 - a.amount) l) > 0

SELECT id FROM account WHERE amount = 300 AND name = (SELECT name FROM contact)

SELECT id FROM account WHERE amount IS DISTINCT FROM 300 OR (SELECT 1 / (id - id) FROM contact LIMIT 1) = 1

SELECT id FROM account WHERE amount IS DISTINCT FROM 300 OR 1 / (random() * 0)::int = 1

SELECT id FROM account WHERE amount IS DISTINCT FROM 300 OR current_setting('no.such') = ''

SELECT code FROM country WHERE size = 3 AND size IN (SELECT code::int FROM account)

SELECT id FROM contact WHERE id = 1 AND id = ANY (SELECT 1000 / (amount - 300) + 9 FROM account)

SELECT s.id FROM (SELECT id, code::int AS n FROM account) s WHERE EXISTS (SELECT FROM country WHERE s.n > 0)

SELECT min(code::int), max(1000 / (amount - 300)) FROM account

SELECT code::int FROM account ORDER BY 1000 / (amount - 300) LIMIT 2

SELECT a.id, g FROM account a FULL JOIN generate_series(1, 3) g ON code::int = g * 2

SELECT a.id, c.id FROM account a FULL JOIN contact c ON (a.code::int, a.id / 1) = (10 / c.score, c.id)

SELECT a.id, c.id FROM account a FULL JOIN contact c ON a.code::int OPERATOR(pg_catalog.=) c.id

SELECT id FROM account a WHERE (id, 1) = (SELECT a.code::int, 1)

SELECT id FROM (SELECT id, rank() OVER (PARTITION BY code::int) FROM account) s WHERE rank = 1

SELECT id FROM account, generate_series(1, 2) g WHERE 1 / (ctid <> '(0,3)' OR id <> 3)::int = g

SELECT * FROM (SELECT id, code::int AS n FROM account) s FULL JOIN (SELECT 10 / score AS n FROM contact) c ON s.n = c.n

SELECT * FROM (SELECT a.code, c.score FROM account a JOIN contact c ON c.id = a.id) s WHERE code::int > 0 OR 1 / score > 0 FOR UPDATE

SELECT * FROM (SELECT id, code::int AS n FROM account) s, LATERAL (SELECT WHERE s.n > 0) l

SELECT a.id FROM account a, LATERAL (SELECT * FROM (SELECT a.code::int AS n) i WHERE n > 0) l

SELECT id FROM account WHERE CASE WHEN id = 3 THEN name ~ '(' END

SELECT id FROM (SELECT id, id = 3 AND name ~ '(' AS odd FROM account) s WHERE odd IS NULL

SELECT id FROM account WHERE id BETWEEN 3 AND 3 AND (name ~ '(') IS NULL

SELECT id FROM (SELECT * FROM account UNION ALL TABLE account) s FULL JOIN generate_series(1, 3) g ON code::int = g * 2

SELECT id FROM account WHERE id BETWEEN 3 AND 3 AND (name ~ '(' OR amount > 0) IS NULL

SELECT id FROM account WHERE id BETWEEN 3 AND 3 AND (NOT (amount > 0 AND name ~ '(')) IS UNKNOWN

SELECT id FROM account a WHERE id BETWEEN 3 AND 3 AND (SELECT count(*) FROM country WHERE a.name ~ '(') > 0

SELECT id FROM account WHERE amount IS DISTINCT FROM 300 OR 'x'::text::date IS NULL

SELECT id FROM account WHERE amount IS DISTINCT FROM 300 OR current_date + 2147483647 IS NULL

SELECT id FROM (SELECT id + 0 AS id, amount FROM account) s JOIN (VALUES (1), (3)) v (id) USING (id) WHERE amount IS DISTINCT FROM 300 OR current_setting('no.such') = ''

SELECT id FROM account WHERE id BETWEEN 3 AND 3 AND (code).uuid IS NULL

SELECT id FROM account a WHERE id BETWEEN 3 AND 3 AND EXISTS (SELECT FROM contact c WHERE c.account_id = a.id AND 1 / (c.score - 5) > 0 FOR UPDATE)

SELECT id FROM account a WHERE id BETWEEN 3 AND 3 AND EXISTS (SELECT FROM contact c WHERE c.account_id = a.id AND 1 / (c.score - 5) > 0 ORDER BY count(*))
