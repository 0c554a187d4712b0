CREATE TYPE mood AS ENUM ('calm', 'cross');

CREATE TABLE account (
    id int PRIMARY KEY,
    owner_id int,
    organization_id int,
    name text,
    amount int,
    code text,
    country text,
    opened date,
    tags text[],
    details jsonb,
    margin int,
    mood mood
);

CREATE TABLE contact (
    id int PRIMARY KEY,
    owner_id int,
    organization_id int,
    name text,
    account_id int,
    score int
);

CREATE TABLE country (code text PRIMARY KEY, size int);
CREATE TABLE unlisted (id int);

CREATE VIEW every_account AS SELECT * FROM account;
CREATE VIEW open_report AS SELECT count(*) FROM country;

CREATE FUNCTION double_it(int) RETURNS int LANGUAGE sql AS 'SELECT $1 * 2';
CREATE FUNCTION account_label(account) RETURNS text LANGUAGE sql AS 'SELECT $1.name';
CREATE FUNCTION all_names(anyelement) RETURNS text LANGUAGE sql IMMUTABLE
    AS $$ SELECT string_agg(name, ',') FROM account $$;
CREATE FUNCTION reverse(int) RETURNS text LANGUAGE sql AS 'SELECT all_names($1)';
CREATE FUNCTION name_of(int, int) RETURNS text LANGUAGE sql
    AS 'SELECT name FROM account WHERE id = $1';
CREATE OPERATOR <=> (LEFTARG = int, RIGHTARG = int, FUNCTION = name_of);

-- The viewer is user 1 in organization 1. They see the accounts of users 1 and 2, and their own
-- contacts. Each hidden row makes some cast, division or pattern fail.
INSERT INTO account VALUES
    (1, 1, 1, 'Alder', 1, '1', 'no', '2020-01-01', '{x,y}', '{"a": 1}', 10, 'calm'),
    (2, 2, 1, 'Birch', 20, '2', 'se', '2021-02-02', '{y}', '{"b": 2}', 20, 'cross'),
    (3, 3, 1, 'Cedar', 300, '(', 'no', '2022-03-03', '{z}', '{"a": 3}', 30, 'calm'),
    (4, 1, 2, 'Dogwood', 4000, 'four', 'fi', '2023-04-04', '{}', '{}', 40, 'calm'),
    (5, 2, 1, 'Elm', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
    (6, NULL, 1, 'Fir', 300, 'six', 'se', '2024-06-06', '{x}', '[]', 60, 'calm');

INSERT INTO contact VALUES
    (1, 1, 1, 'one', 1, 10),
    (2, 3, 1, 'two', 2, 0),
    (3, 1, 1, 'three', 3, 5),
    (4, 3, 1, 'four', 1, 0),
    (5, 1, 1, 'five', 3, 50),
    (6, 1, 2, 'six', 2, 0);

INSERT INTO country VALUES ('no', 1), ('se', 2), ('fi', 3);
