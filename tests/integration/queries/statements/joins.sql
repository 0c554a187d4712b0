SELECT * FROM account

SELECT * FROM account a JOIN contact c ON c.account_id = a.id

SELECT a.id, c.id FROM account a LEFT JOIN contact c ON c.account_id = a.id

SELECT a.id, c.id FROM account a RIGHT OUTER JOIN contact c ON c.account_id = a.id

SELECT * FROM account a FULL JOIN contact c ON c.account_id = a.id

SELECT a.id FROM account a LEFT JOIN contact c ON c.account_id = a.id WHERE c.id IS NULL

SELECT * FROM account FULL JOIN contact USING (id)

SELECT j.id, account.name FROM account LEFT JOIN contact USING (id, owner_id) AS j

SELECT * FROM account NATURAL FULL JOIN account b

SELECT * FROM account NATURAL LEFT JOIN contact

SELECT count(*) FROM account CROSS JOIN contact, account b

SELECT * FROM account a LEFT JOIN contact c JOIN account b ON b.id = c.account_id ON c.id = a.id

SELECT * FROM account a LEFT JOIN (contact c FULL JOIN account b ON b.id = c.account_id) ON c.id = a.id

SELECT * FROM ((account a JOIN contact c ON true)) JOIN country n ON n.code = a.country

SELECT j.* FROM (account JOIN contact USING (id)) AS j

SELECT j.x FROM (account a JOIN contact c ON c.account_id = a.id) AS j (x)

SELECT a.id, l.* FROM account a, LATERAL (SELECT * FROM contact WHERE account_id = a.id) l

SELECT a.id, l.id FROM account a LEFT JOIN LATERAL (SELECT id FROM contact c WHERE c.account_id = a.id ORDER BY id DESC LIMIT 1) l ON true

SELECT a.id, t.* FROM account a, unnest(a.tags) WITH ORDINALITY AS t (tag, n)

SELECT * FROM ROWS FROM (generate_series(1, (SELECT count(*) FROM account)), json_to_record('{"a": 1}') AS (a int)) WITH ORDINALITY r

SELECT * FROM json_to_record((SELECT to_json(a) FROM account a ORDER BY id DESC LIMIT 1)) AS (id int, name varchar(20))

SELECT n.code, count(a.id) FROM country n LEFT JOIN account a ON a.country = n.code GROUP BY n.code

SELECT * FROM ONLY account

SELECT * FROM ONLY (account) a JOIN contact * c ON c.account_id = a.id

SELECT id FROM account TABLESAMPLE BERNOULLI (100) REPEATABLE (1)

SELECT a.id FROM account a TABLESAMPLE system (100) JOIN contact c ON c.account_id = a.id

SELECT * FROM account a (owner_id, x, organization_id, id)

SELECT * FROM contact c JOIN account a (organization_id, owner_id, id) ON a.organization_id = c.account_id

SELECT a.id, a.name, count(c.id) FROM account a LEFT JOIN contact c ON c.account_id = a.id GROUP BY a.id

SELECT a.*, c.name FROM account a FULL JOIN contact c ON c.account_id = a.id GROUP BY a.id, c.id

SELECT id, name FROM account GROUP BY id HAVING count(*) = 1

SELECT * FROM account FOR UPDATE

SELECT * FROM account a JOIN contact c ON c.account_id = a.id FOR NO KEY UPDATE SKIP LOCKED

SELECT * FROM account a LEFT JOIN contact c ON c.account_id = a.id ORDER BY 1 FOR KEY SHARE OF a NOWAIT LIMIT 9

SELECT * FROM account a, contact c FOR SHARE OF a, c

SELECT count(ctid), count(tableoid) FROM account

SELECT count(a.ctid), count(c.xmin) FROM account a JOIN contact c ON true

SELECT a::text, to_jsonb(a), pg_typeof(a)::text, (a).name, (a.*).id, a.row_to_json FROM account a JOIN contact c ON c.account_id = a.id

SELECT name, (SELECT count(*) FROM account b WHERE b.amount > account.amount) FROM account

SELECT a.id FROM account a JOIN contact c ON c.id IN (SELECT id FROM contact) AND c.account_id = a.id

SELECT * FROM account contact JOIN contact account ON account.account_id = contact.id

SELECT * FROM open_report

SELECT double_it(amount), a.account_label FROM account a
