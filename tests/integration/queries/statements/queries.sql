TABLE account

TABLE ONLY public.account ORDER BY id DESC LIMIT 2

(TABLE account) UNION ALL TABLE account

SELECT * FROM (TABLE contact) t WHERE EXISTS (TABLE account)

SELECT FROM account

SELECT

SELECT ALL id FROM account WHERE amount > 10 OR true

SELECT id FROM account UNION SELECT id FROM contact EXCEPT ALL SELECT 1 INTERSECT DISTINCT SELECT id FROM account

(SELECT id FROM account ORDER BY id DESC LIMIT 1) UNION ALL (SELECT id FROM contact ORDER BY 1 OFFSET 1) ORDER BY 1

(((SELECT id FROM account a))) ORDER BY a.amount DESC NULLS LAST FETCH FIRST ROW ONLY

SELECT id FROM account ORDER BY owner_id OFFSET 1 ROW FETCH NEXT (SELECT count(*) FROM contact) ROWS WITH TIES

SELECT id FROM account ORDER BY id USING > LIMIT (SELECT count(*) - 1 FROM account)

SELECT id FROM account LIMIT ALL OFFSET 0

SELECT ((SELECT max(id) FROM account) + 1), ((SELECT min(id) FROM account) UNION SELECT NULL ORDER BY 1 LIMIT 1)

SELECT * FROM ((SELECT id FROM account) a JOIN (SELECT id FROM contact) c USING (id))

SELECT * FROM ((SELECT id FROM account) UNION (SELECT id FROM contact)) u

VALUES ((SELECT count(*) FROM account), 1), (2, (SELECT count(*) FROM contact)) ORDER BY 1

SELECT ARRAY(SELECT id FROM account ORDER BY 1), (ARRAY[[1, 2], [3, (SELECT count(*) FROM account)]])[2][2:]

SELECT id FROM contact WHERE account_id NOT IN (SELECT id FROM account)

SELECT id FROM account WHERE amount >= ALL (SELECT amount FROM account WHERE amount IS NOT NULL)

SELECT id FROM account WHERE id = ANY (ARRAY(SELECT account_id FROM contact)) OR (id, 1) IN (SELECT id, 1 FROM contact)

SELECT id FROM account a WHERE NOT EXISTS (SELECT FROM contact WHERE account_id = a.id)

SELECT CASE WHEN EXISTS (SELECT 1 FROM account WHERE id = 3) THEN 'yes' ELSE 'no' END

SELECT (SELECT count(*) FROM contact c WHERE c.account_id = a.id), count(*) FROM account a GROUP BY (SELECT count(*) FROM contact c WHERE c.account_id = a.id)

SELECT DISTINCT ON ((SELECT count(*) FROM contact c JOIN account b ON true WHERE c.account_id = a.id)) id FROM account a ORDER BY (SELECT count(*) FROM contact c JOIN account b ON true WHERE c.account_id = a.id), id

SELECT owner_id, country, grouping(owner_id, country), sum(amount) FROM account GROUP BY DISTINCT GROUPING SETS (ROLLUP (owner_id, country), CUBE ((owner_id, country)), ())

SELECT count(*) FILTER (WHERE id IN (SELECT account_id FROM contact)), string_agg(DISTINCT name, ',' ORDER BY name DESC), percentile_cont(0.5) WITHIN GROUP (ORDER BY amount) FROM account

SELECT id, sum(amount) OVER w, rank() OVER (w ROWS BETWEEN (SELECT count(*) FROM contact) PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE NO OTHERS) FROM account WINDOW w AS (PARTITION BY (SELECT count(*) FROM account) ORDER BY id)

SELECT owner_id FROM account GROUP BY 1 HAVING count(*) >= (SELECT count(*) FROM contact WHERE owner_id = 3)

WITH account AS (SELECT * FROM account WHERE id > 1) SELECT id FROM account

WITH account AS (SELECT 3 AS id) SELECT * FROM account, public.account p

WITH early AS (SELECT id FROM account), account AS (SELECT 99 AS id) SELECT * FROM early, account

WITH RECURSIVE early AS (SELECT id FROM account), account AS (SELECT 99 AS id) SELECT * FROM early

WITH RECURSIVE account (id) AS (SELECT min(id) FROM public.account UNION SELECT p.id FROM account a JOIN public.account p ON p.id = a.id + 1) TABLE account

WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT a.id FROM t JOIN account a ON a.id = t.n + 1) SEARCH DEPTH FIRST BY n SET o CYCLE n SET seen TO 'y' DEFAULT 'n' USING trail SELECT n, seen FROM t

SELECT * FROM (WITH account AS (SELECT 3 AS id) SELECT id FROM account) s, account

(WITH account AS (SELECT 3 AS id) SELECT id FROM account) UNION ALL SELECT id FROM account

(WITH account AS (SELECT 3 AS id) SELECT id FROM account) LIMIT (SELECT count(*) FROM account)

WITH "Account" AS (SELECT 3 AS id) SELECT id FROM Account

WITH x AS MATERIALIZED (SELECT id FROM account), y (n) AS NOT MATERIALIZED (TABLE x) SELECT * FROM y, y z

WITH recursive AS (SELECT id FROM account) SELECT * FROM recursive

WITH acl_users AS (SELECT 3 AS id), acl_entries AS (SELECT 1), contact AS (SELECT 1) SELECT id FROM account

WITH aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa_one AS (SELECT id FROM account) SELECT id FROM aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa_two

SELECT amount / 300 = 0 FROM account GROUP BY amount / 300 = 0 HAVING amount / 300 = 0 AND count(*) > 0

SELECT id FROM (SELECT id, amount, 100 / (amount - 20) AS n FROM account) s WHERE amount <> 20 AND n < 0

SELECT id FROM account WHERE amount - 20 <> 0 AND 100 / (amount - 20) < 0

SELECT share FROM (SELECT amount - 20 AS rest, 100 / (amount - 20) AS share FROM account) s WHERE rest <> 0

WITH s AS (SELECT amount, 100 / (amount - 20) AS share FROM account) SELECT * FROM s WHERE abs(amount) <> 20

SELECT l.share FROM account a, LATERAL (SELECT a.amount - 20 AS rest, 100 / (a.amount - 20) AS share) l WHERE rest <> 0

SELECT share FROM (SELECT sum(amount) - 20 AS rest, 100 / (sum(amount) - 20) AS share FROM account GROUP BY owner_id) s WHERE rest <> 0

SELECT id FROM (SELECT DISTINCT ON (id) id, 100 / (amount - 20) AS unused FROM account WHERE id <> 2) s WHERE abs(id) > 0

SELECT * FROM (SELECT id + 0 AS id, amount, 100 / (amount - 20) AS share FROM account) s JOIN country n ON n.size = s.id AND n.code = 'no' WHERE amount <> 20

SELECT * FROM (SELECT amount, 100 / (amount - 20) AS size FROM account) s LEFT JOIN country USING (size) WHERE amount <> 20

SELECT (SELECT count(*) FROM (SELECT * FROM contact) c WHERE c.score + 1 > a.amount), count(*) FROM account a
GROUP BY (SELECT count(*) FROM (SELECT * FROM contact) c WHERE c.score + 1 > a.amount)

WITH c AS (SELECT * FROM contact)
SELECT DISTINCT (SELECT count(*) FROM c WHERE c.score + 1 > a.amount) FROM account a
ORDER BY (SELECT count(*) FROM c WHERE c.score + 1 > a.amount)

SELECT n FROM (SELECT code::int AS n, id FROM account) s WHERE ROW(s.*) = ROW(1, 1)

SELECT n FROM (SELECT code::int AS n, id FROM account) s WHERE ROW(s.*) IN (SELECT 2, 2)
