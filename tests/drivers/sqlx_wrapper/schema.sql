CREATE TYPE mood AS ENUM ('calm', 'tense');
CREATE TYPE review AS (mood mood, stars int4);

CREATE TABLE task (
    id int8 PRIMARY KEY,
    title text NOT NULL UNIQUE,
    owner_id int8 NOT NULL,
    organization_id int8 NOT NULL,
    blocker_id int8 REFERENCES task DEFERRABLE INITIALLY DEFERRED,
    mood mood,
    moods mood[],
    review review,
    details jsonb,
    done bool NOT NULL DEFAULT false
);

CREATE TABLE secret (word text);

INSERT INTO task (id, title, owner_id, organization_id)
VALUES (1, 'one', 1, 1), (2, 'two', 1, 1), (3, 'three', 2, 1), (4, 'four', 3, 2);
