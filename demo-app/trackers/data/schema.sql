-- The app's own tables. None has a column for the library's sake.

CREATE TABLE IF NOT EXISTS tenants (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    name text NOT NULL
);

CREATE TABLE IF NOT EXISTS users (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    name text NOT NULL UNIQUE
);

CREATE TABLE IF NOT EXISTS memberships (
    tenant_id uuid REFERENCES tenants,
    user_id uuid REFERENCES users,
    role text NOT NULL CHECK (role IN ('viewer', 'member', 'admin')),
    PRIMARY KEY (tenant_id, user_id)
);

CREATE TABLE IF NOT EXISTS sessions (
    token_hash bytea PRIMARY KEY,
    tenant_id uuid NOT NULL REFERENCES tenants,
    user_id uuid NOT NULL REFERENCES users,
    expires_at timestamptz NOT NULL DEFAULT now() + interval '30 days'
);

CREATE TABLE IF NOT EXISTS projects (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id uuid NOT NULL REFERENCES tenants,
    owner_id uuid NOT NULL REFERENCES users,
    name text NOT NULL,
    is_private boolean NOT NULL DEFAULT false,
    budget bigint,
    deleted_at timestamptz
);
CREATE INDEX IF NOT EXISTS projects_by_tenant ON projects (tenant_id, owner_id);

DO $$ BEGIN
    CREATE TYPE task_status AS ENUM ('open', 'done');
EXCEPTION WHEN duplicate_object THEN NULL;
END $$;

CREATE TABLE IF NOT EXISTS tasks (
    id uuid PRIMARY KEY,
    project_id uuid NOT NULL REFERENCES projects,
    assignee_id uuid NOT NULL REFERENCES users,
    title text NOT NULL,
    status task_status NOT NULL,
    deleted_at timestamptz
);
CREATE INDEX IF NOT EXISTS tasks_by_project ON tasks (project_id);
CREATE INDEX IF NOT EXISTS tasks_by_assignee ON tasks (assignee_id);

CREATE TABLE IF NOT EXISTS comments (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    task_id uuid NOT NULL REFERENCES tasks,
    author_id uuid NOT NULL REFERENCES users,
    body text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX IF NOT EXISTS comments_by_task ON comments (task_id);
CREATE INDEX IF NOT EXISTS comments_by_author ON comments (author_id);
