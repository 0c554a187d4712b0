-- Tenants under a name that no guess finds, users inside them, and few foreign keys.

CREATE SCHEMA school; CREATE SCHEMA archive;
CREATE TABLE school.campuses (id uuid PRIMARY KEY);
CREATE TABLE school.staff (campus uuid REFERENCES school.campuses, id integer, PRIMARY KEY (campus, id));
CREATE TABLE school.keys (
    id bigint PRIMARY KEY, campus uuid NOT NULL, holder integer NOT NULL, FOREIGN KEY (campus, holder) REFERENCES school.staff);
CREATE TABLE school.courses (id integer PRIMARY KEY, campus_id uuid NOT NULL, owner_id integer);
CREATE TABLE school.lessons (id bigint PRIMARY KEY, course_id bigint NOT NULL, next_lesson_id bigint);
CREATE TABLE archive.courses (id integer PRIMARY KEY, place uuid NOT NULL);
