-- Sample data, with tokens that anyone can guess. Rows that exist are left as they are.

CREATE OR REPLACE FUNCTION pg_temp.id(name text) RETURNS uuid
RETURN left(encode(sha256(convert_to(name, 'UTF8')), 'hex'), 32)::uuid;

INSERT INTO tenants (id, name)
SELECT pg_temp.id(name), name FROM unnest(ARRAY['acme', 'globex']) AS name
ON CONFLICT DO NOTHING;

INSERT INTO users (id, name)
SELECT pg_temp.id(name), name FROM unnest(ARRAY['ann', 'max', 'mia', 'vic', 'gil']) AS name
ON CONFLICT DO NOTHING;

WITH sample (tenant, name, role) AS (VALUES
    ('acme', 'ann', 'admin'),
    ('acme', 'max', 'member'),
    ('acme', 'mia', 'member'),
    ('acme', 'vic', 'viewer'),
    ('globex', 'gil', 'admin'),
    ('globex', 'ann', 'viewer')
), joined AS (
    INSERT INTO memberships (tenant_id, user_id, role)
    SELECT pg_temp.id(tenant), pg_temp.id(name), role FROM sample
    ON CONFLICT DO NOTHING
)
INSERT INTO sessions (token_hash, tenant_id, user_id, expires_at)
SELECT sha256(convert_to(name || '-' || tenant, 'UTF8')), pg_temp.id(tenant), pg_temp.id(name), 'infinity'
FROM sample
ON CONFLICT DO NOTHING;

INSERT INTO projects (id, tenant_id, owner_id, name, is_private, budget, deleted_at)
SELECT pg_temp.id(name), pg_temp.id(tenant), pg_temp.id(owner), name, is_private, budget, deleted_at
FROM (VALUES
    ('acme', 'ann', 'Website', false, 5000, NULL),
    ('acme', 'max', 'Mobile', false, 800, NULL),
    ('acme', 'mia', 'Merger', true, 90000, NULL),
    ('acme', 'ann', 'Legacy', false, 10, now()),
    ('globex', 'gil', 'Rocket', false, 70000, NULL)
) AS sample (tenant, owner, name, is_private, budget, deleted_at)
ON CONFLICT DO NOTHING;

INSERT INTO tasks (id, project_id, assignee_id, title, status, deleted_at)
SELECT pg_temp.id(title), pg_temp.id(project), pg_temp.id(assignee), title, status::task_status, deleted_at
FROM (VALUES
    ('Website', 'max', 'Fix the header', 'open', NULL),
    ('Website', 'mia', 'Write the copy', 'done', NULL),
    ('Website', 'max', 'Draw a banner', 'open', now()),
    ('Merger', 'max', 'Call the bank', 'open', NULL),
    ('Legacy', 'max', 'Unplug the fax', 'open', NULL),
    ('Rocket', 'gil', 'Order fuel', 'open', NULL)
) AS sample (project, assignee, title, status, deleted_at)
ON CONFLICT DO NOTHING;

INSERT INTO comments (id, task_id, author_id, body, created_at)
SELECT pg_temp.id(body), pg_temp.id(task), pg_temp.id(author), body, '2025-03-01 09:30Z'
FROM (VALUES
    ('Fix the header', 'mia', 'It overlaps the menu.'),
    ('Call the bank', 'mia', 'Tell nobody.'),
    ('Order fuel', 'gil', 'Two tanks.')
) AS sample (task, author, body)
ON CONFLICT DO NOTHING;

-- A task can be given only to someone whom the library's directory knows as a member. This brings
-- in the users that an app has already. A sign-up adds each later one.
INSERT INTO acl_organizations (id, name) SELECT id::text, name FROM tenants ON CONFLICT DO NOTHING;
INSERT INTO acl_users (id, name) SELECT id::text, name FROM users ON CONFLICT DO NOTHING;
INSERT INTO acl_user_organizations (user_id, organization_id)
SELECT user_id::text, tenant_id::text FROM memberships ON CONFLICT DO NOTHING;
