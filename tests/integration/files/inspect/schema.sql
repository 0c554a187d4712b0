-- A help desk and shop whose tables were named by several frameworks, and by nobody sensible.

CREATE EXTENSION citext;
CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE DOMAIN row_id AS bigint;
CREATE DOMAIN nested_id AS row_id;

-- Tenants and users, which refer to each other.
CREATE TABLE plans (id integer PRIMARY KEY, name text NOT NULL);
CREATE TABLE plan_features (plan_id integer REFERENCES plans, feature text, PRIMARY KEY (plan_id, feature));
CREATE TABLE organizations (
    id bigint PRIMARY KEY, slug text NOT NULL UNIQUE, plan_id integer REFERENCES plans,
    reseller_id bigint REFERENCES organizations, founder_id bigint);
CREATE TABLE users (id bigint PRIMARY KEY, email citext NOT NULL, last_seen_org_id bigint REFERENCES organizations);
ALTER TABLE organizations ADD FOREIGN KEY (founder_id) REFERENCES users;
CREATE TABLE memberships (
    organization_id bigint REFERENCES organizations, user_id bigint REFERENCES users, role text NOT NULL,
    PRIMARY KEY (organization_id, user_id));
CREATE TABLE organization_settings (organization_id bigint PRIMARY KEY REFERENCES organizations, theme jsonb);
CREATE TABLE preferences (id uuid PRIMARY KEY, user_id bigint NOT NULL REFERENCES users);

-- A tenant column, and children to any depth.
CREATE TABLE projects (
    id bigserial PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations,
    owner_id bigint REFERENCES users, updated_by bigint NOT NULL REFERENCES users, pinned_task_id bigint);
CREATE TABLE tasks (
    id bigserial PRIMARY KEY, blocker_id bigint REFERENCES tasks,
    project_id bigint NOT NULL REFERENCES projects ON DELETE CASCADE, author_id bigint NOT NULL REFERENCES users);
ALTER TABLE projects ADD FOREIGN KEY (pinned_task_id) REFERENCES tasks;
CREATE TABLE labels (id serial PRIMARY KEY, org_id bigint NOT NULL, name text NOT NULL);
CREATE TABLE task_labels (
    label_id bigint REFERENCES labels, task_id bigint REFERENCES tasks, PRIMARY KEY (task_id, label_id));
CREATE TABLE "TaskComment" (
    "id" text PRIMARY KEY, "taskId" bigint NOT NULL REFERENCES tasks, "createdById" bigint REFERENCES users);
CREATE TABLE reactions (comment_id text NOT NULL REFERENCES "TaskComment", emoji text NOT NULL);
CREATE TABLE project_notes (
    id bigint PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations,
    project_id bigint NOT NULL REFERENCES projects);
CREATE TABLE templates (id bigint PRIMARY KEY, organization_id bigint REFERENCES organizations);
CREATE TABLE invoices (id bigint PRIMARY KEY, payer bigint NOT NULL REFERENCES organizations);
CREATE TABLE files (id uuid PRIMARY KEY, task_id bigint REFERENCES tasks, project_id bigint REFERENCES projects);

-- Cycles: one that leads to a tenant, and one that does not.
CREATE TABLE drafts (id bigint PRIMARY KEY, revision_id bigint NOT NULL, project_id bigint REFERENCES projects);
CREATE TABLE revisions (id bigint PRIMARY KEY, draft_id bigint NOT NULL REFERENCES drafts);
ALTER TABLE drafts ADD FOREIGN KEY (revision_id) REFERENCES revisions DEFERRABLE;
CREATE TABLE countries (code text PRIMARY KEY, capital_id integer);
CREATE TABLE cities (id integer PRIMARY KEY, country text NOT NULL REFERENCES countries);
ALTER TABLE countries ADD FOREIGN KEY (capital_id) REFERENCES cities;

-- Ids that repeat in each tenant, partitions and inheritance.
CREATE TABLE orders (
    organization_id bigint REFERENCES organizations, id bigint, city_id integer REFERENCES cities,
    PRIMARY KEY (organization_id, id)) PARTITION BY HASH (organization_id);
CREATE TABLE orders_0 PARTITION OF orders FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE TABLE order_lines (
    shop bigint, order_id bigint, line_no integer, PRIMARY KEY (shop, order_id, line_no),
    FOREIGN KEY (shop, order_id) REFERENCES orders ON DELETE CASCADE);
CREATE TABLE refunds (
    id bigint PRIMARY KEY, organization_id bigint NOT NULL, line_no integer, order_id bigint,
    FOREIGN KEY (organization_id, order_id, line_no) REFERENCES order_lines);
CREATE TABLE label_votes (
    id bigint PRIMARY KEY, task_id bigint NOT NULL, label_id bigint NOT NULL,
    FOREIGN KEY (task_id, label_id) REFERENCES task_labels);
CREATE TABLE boards (id bigint PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations, UNIQUE (organization_id, id));
CREATE TABLE board_cards (
    id bigint PRIMARY KEY, organization_id bigint NOT NULL, board_id bigint NOT NULL,
    FOREIGN KEY (organization_id, board_id) REFERENCES boards (organization_id, id));
CREATE TABLE events (
    id bigint, at timestamptz, organization_id bigint NOT NULL REFERENCES organizations,
    PRIMARY KEY (id, at)) PARTITION BY RANGE (at);
CREATE TABLE events_rest PARTITION OF events DEFAULT;
CREATE TABLE readings (source bigint, day integer) PARTITION BY LIST (day);
CREATE TABLE readings_1 PARTITION OF readings (FOREIGN KEY (source) REFERENCES projects) FOR VALUES IN (1);
CREATE TABLE notices (id bigint PRIMARY KEY, country text REFERENCES countries);
CREATE TABLE project_notices (project bigint REFERENCES projects) INHERITS (notices);
CREATE TABLE imports (id bigint PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations);
CREATE TABLE old_imports () INHERITS (imports);

-- Odd names and types.
CREATE TABLE "user" (id bigint PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations);
CREATE TABLE template (id bigint PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations);
CREATE TABLE options (id bigint PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations);
CREATE TABLE "self" (
    "type" bigint PRIMARY KEY, "Id" text, "self" bigint NOT NULL REFERENCES projects, "fooBar" text, foo_bar text,
    "2fa" boolean, "_" text, "größe" text, "名" text, "a, b" bigint REFERENCES tasks);
CREATE TABLE "1 ""odd""
} */ \ table" (id bigint PRIMARY KEY, "the
""project""" bigint REFERENCES projects, "left
out" numeric);
CREATE TABLE "not
placed" ();
CREATE TABLE acl_groups (id bigint PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations);
CREATE TABLE samples (
    id row_id PRIMARY KEY, dropped text, organization_id row_id NOT NULL REFERENCES organizations, nested nested_id,
    small smallint NOT NULL, ratio real, code char(2), email citext, bytes bytea, tags text[] NOT NULL, keys uuid[],
    data json, at timestamp, twice bigint GENERATED ALWAYS AS (small * 2) STORED,
    price numeric(10, 2) NOT NULL, day date, mood mood NOT NULL DEFAULT 'calm', moods mood[]);
ALTER TABLE samples DROP dropped;
CREATE TABLE coupons (
    number smallint PRIMARY KEY, code text NOT NULL, name text NOT NULL,
    organization_id bigint NOT NULL REFERENCES organizations, UNIQUE (code) INCLUDE (name));

-- These lead to a tenant, or may, in a way that no declaration can state. Each also refers to a
-- country, as an unowned table might.
CREATE TABLE transfers (
    giver bigint NOT NULL REFERENCES organizations, taker bigint NOT NULL REFERENCES organizations,
    country text REFERENCES countries);
CREATE TABLE domains (name text PRIMARY KEY, slug text REFERENCES organizations (slug), country text REFERENCES countries);
CREATE TABLE certificates (domain text REFERENCES domains, country text REFERENCES countries);
CREATE TABLE quotas (organization_id numeric, country text REFERENCES countries);
CREATE TABLE usage ("tenantKey" text, country text REFERENCES countries);
CREATE TABLE timers (id bigint PRIMARY KEY, task_id bigint NOT NULL, country text REFERENCES countries);
CREATE TABLE alarms (id bigint PRIMARY KEY, task bigint NOT NULL, country text REFERENCES countries);
ALTER TABLE alarms ADD FOREIGN KEY (task) REFERENCES tasks NOT VALID;
CREATE TABLE redemptions (coupon smallint REFERENCES coupons, country text REFERENCES countries);
CREATE TABLE attachments (record_type text, record_id bigint, country text REFERENCES countries);
CREATE TABLE payouts (wallet_id text, country text REFERENCES countries);
CREATE TABLE gateways (id bigint PRIMARY KEY, api_secret text, country text REFERENCES countries);
CREATE TABLE addresses (id bigint PRIMARY KEY, country text REFERENCES countries);
CREATE TABLE partner_organizations (id bigint PRIMARY KEY, country text REFERENCES countries);
CREATE SCHEMA billing;
CREATE TABLE billing.invoices (id bigint PRIMARY KEY, organization_id bigint NOT NULL REFERENCES organizations);
CREATE TABLE reminders (bill bigint REFERENCES billing.invoices, country text REFERENCES countries);

CREATE TABLE schema_migrations (version text PRIMARY KEY);
CREATE VIEW open_tasks AS SELECT * FROM tasks;
