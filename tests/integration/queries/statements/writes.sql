UPDATE account SET name = 'x'

UPDATE account SET name = upper(name) WHERE amount > 10 OR true RETURNING *

UPDATE ONLY public.account AS a SET (name, code) = (SELECT max(name), count(*)::text FROM contact), tags[1] = 'z' RETURNING a.id, a.name, code

UPDATE account a SET amount = c.score FROM contact c WHERE c.account_id = a.id RETURNING a.id, c.id

UPDATE account a SET name = n.code FROM contact c LEFT JOIN country n ON n.size = c.score WHERE c.id = a.id RETURNING a.name

UPDATE account SET amount = 1000 / (amount - 300) WHERE code::int > 0 RETURNING amount

UPDATE account SET name = DEFAULT -- and a comment

DELETE FROM contact

DELETE FROM contact c USING account a WHERE a.id = c.account_id AND 100 / c.score > 0 RETURNING c.id, (SELECT count(*) FROM account)

DELETE FROM account WHERE ctid IN (SELECT ctid FROM account ORDER BY id DESC LIMIT 2 FOR UPDATE) RETURNING id

WITH account AS (SELECT 3 AS id) DELETE FROM account RETURNING id

WITH gone AS (DELETE FROM contact RETURNING account_id) SELECT a.id FROM account a JOIN gone g ON g.account_id = a.id

WITH changed AS (UPDATE account SET name = 'x' RETURNING id) INSERT INTO country (code) SELECT id::text FROM changed RETURNING code

INSERT INTO country AS n (code, size) SELECT country, count(*) FROM account WHERE country IS NOT NULL GROUP BY 1 ON CONFLICT (code) DO UPDATE SET size = excluded.size + (SELECT count(*) FROM contact) WHERE n.size > 0 RETURNING *

INSERT INTO country VALUES ('xx', (SELECT count(*) FROM account)) ON CONFLICT DO NOTHING RETURNING size

UPDATE country n SET size = a.id FROM account a WHERE a.country = n.code AND a.code::int = 2 RETURNING n.*

MERGE INTO country n USING account a ON a.code::int = n.size WHEN MATCHED AND a.id > 0 THEN UPDATE SET size = 0 WHEN NOT MATCHED THEN INSERT (code) VALUES (a.name)
