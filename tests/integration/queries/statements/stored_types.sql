SELECT id FROM account WHERE raw ->> 'a' = '1'

SELECT id FROM account WHERE raw -> 'a' -> 'b' IS NULL

SELECT id FROM account WHERE coalesce(raw, '{}') #>> '{a}' = '1'

SELECT id FROM account WHERE to_tsvector('simple', raw) @@ 'x'

SELECT id FROM (SELECT id, raw AS doc FROM account) s WHERE doc ->> 'a' = '1'

SELECT id FROM (SELECT id, raw ->> 'a' AS a FROM account) s WHERE a = '1'

WITH s (k, doc) AS (SELECT 0, '{}'::json UNION ALL SELECT id, raw FROM account) SELECT k FROM s WHERE doc ->> 'a' = '1'

SELECT id FROM account WHERE price > 1::float8

SELECT id FROM account WHERE weight <= price

SELECT id FROM account WHERE wide < weight

SELECT id FROM account WHERE price BETWEEN 0 AND weight

SELECT id FROM account WHERE price IN (1, 2::real)

SELECT id FROM account WHERE price = ANY ('{1.5}'::float8[])

SELECT id FROM account WHERE price IS DISTINCT FROM weight

SELECT id FROM account WHERE (price, name) > (weight, 'a')

SELECT id FROM account WHERE price > (SELECT min(score)::float8 - 9 FROM contact)

SELECT id FROM account WHERE coalesce(price, weight) > 0

SELECT id FROM account WHERE CASE WHEN id > 0 THEN price ELSE weight END > 0

SELECT id FROM account WHERE (price > weight) IS TRUE

SELECT id FROM (SELECT * FROM account) s WHERE price > 1::float8

SELECT id FROM (SELECT id, price > weight AS dear FROM account) s WHERE dear

SELECT id FROM (TABLE account UNION ALL TABLE account) s WHERE price > 1::float8

SELECT price::text FROM account GROUP BY price HAVING price > 1::float8

SELECT a.id, b.id FROM account a FULL JOIN account b ON a.price = b.weight

SELECT id FROM account a WHERE EXISTS (SELECT FROM country WHERE a.price > 1::float8)

SELECT id FROM account WHERE weight = 1 AND weight IN (SELECT price FROM account)
