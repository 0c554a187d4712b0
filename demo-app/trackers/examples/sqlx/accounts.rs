//! Who is calling, from the app's own tables. There is no caller yet, so nothing here is protected.

use acl_actix::prelude::*;
use actix_web::http::StatusCode;
use actix_web::web::{Data, Json};
use actix_web::{HttpResponse, post};
use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};
use sqlx::PgPool;
use uuid::Uuid;

pub async fn identify(pool: &PgPool, token: &str) -> Result<Option<Identity>, Problem> {
    let member = sqlx::query!(
        "SELECT user_id, tenant_id, role FROM sessions JOIN memberships USING (tenant_id, user_id)
         WHERE token_hash = $1 AND expires_at > now()",
        Sha256::digest(token).to_vec(),
    )
    .fetch_optional(pool)
    .await?;
    Ok(member
        .map(|member| Identity::new(member.user_id).member_of(member.tenant_id, [member.role])))
}

#[derive(Deserialize)]
struct SignUp {
    tenant: String,
    user: String,
}

#[post("/sign-up")]
#[acl_public]
pub async fn sign_up(
    form: Json<SignUp>,
    pool: Data<PgPool>,
    store: Data<Store>,
) -> Result<HttpResponse, Problem> {
    let mut tx = pool.begin().await?;
    let tenant = sqlx::query_scalar!(
        "INSERT INTO tenants (name) VALUES ($1) RETURNING id",
        form.tenant
    )
    .fetch_one(&mut *tx)
    .await?;
    let user = sqlx::query_scalar!(
        "INSERT INTO users (name) VALUES ($1) ON CONFLICT DO NOTHING RETURNING id",
        form.user
    )
    .fetch_optional(&mut *tx)
    .await?
    .ok_or_else(|| Problem::new(StatusCode::CONFLICT, "That name is taken."))?;
    sqlx::query!(
        "INSERT INTO memberships (tenant_id, user_id, role) VALUES ($1, $2, 'admin')",
        tenant,
        user
    )
    .execute(&mut *tx)
    .await?;

    // Colleagues can give tasks only to someone whom the directory knows as a member.
    let mut manage = store.manage(&mut tx);
    manage.put_organization(Organization::new(tenant)).await?;
    manage
        .put_user(User::new(user).with_organization(tenant))
        .await?;

    let token = Uuid::new_v4().to_string();
    sqlx::query!(
        "INSERT INTO sessions (token_hash, tenant_id, user_id) VALUES ($1, $2, $3)",
        Sha256::digest(&token).to_vec(),
        tenant,
        user,
    )
    .execute(&mut *tx)
    .await?;
    tx.commit().await?;
    store.refresh().await?;
    Ok(HttpResponse::Created().json(json!({"tenant_id": tenant, "user_id": user, "token": token})))
}
