//! Who is calling, from the app's own tables. There is no caller yet, so nothing here is protected.

use acl_actix::prelude::*;
use actix_web::http::StatusCode;
use actix_web::web::{Data, Json};
use actix_web::{HttpResponse, post};
use chrono::Utc;
use sea_orm::entity::prelude::*;
use sea_orm::{JoinType, QuerySelect, Set, SqlErr, TransactionTrait};
use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::models::{membership, session, tenant, user};

pub async fn identify(db: &DatabaseConnection, token: &str) -> Result<Option<Identity>, Problem> {
    let member = membership::Entity::find()
        .join(JoinType::InnerJoin, membership::Relation::Session.def())
        .filter(session::Column::TokenHash.eq(Sha256::digest(token).to_vec()))
        .filter(session::Column::ExpiresAt.gt(Utc::now()))
        .one(db)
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
    Json(form): Json<SignUp>,
    db: Data<DatabaseConnection>,
    store: Data<Store>,
) -> Result<HttpResponse, Problem> {
    let mut tx = db.begin().await?;
    let tenant = tenant::ActiveModel {
        name: Set(form.tenant),
        ..Default::default()
    };
    let tenant = tenant.insert(&tx).await?.id;
    let user = user::ActiveModel {
        name: Set(form.user),
        ..Default::default()
    };
    let user = match user.insert(&tx).await {
        Err(error) if matches!(error.sql_err(), Some(SqlErr::UniqueConstraintViolation(_))) => {
            return Err(Problem::new(StatusCode::CONFLICT, "That name is taken."));
        }
        inserted => inserted?.id,
    };
    let membership = membership::ActiveModel {
        tenant_id: Set(tenant),
        user_id: Set(user),
        role: Set("admin".to_owned()),
    };
    membership.insert(&tx).await?;

    // Colleagues can give tasks only to someone whom the directory knows as a member.
    let mut manage = store.manage(&mut tx);
    manage.put_organization(Organization::new(tenant)).await?;
    manage
        .put_user(User::new(user).with_organization(tenant))
        .await?;

    let token = Uuid::new_v4().to_string();
    let session = session::ActiveModel {
        token_hash: Set(Sha256::digest(&token).to_vec()),
        tenant_id: Set(tenant),
        user_id: Set(user),
        ..Default::default()
    };
    session.insert(&tx).await?;
    tx.commit().await?;
    store.refresh().await?;
    Ok(HttpResponse::Created().json(json!({"tenant_id": tenant, "user_id": user, "token": token})))
}
