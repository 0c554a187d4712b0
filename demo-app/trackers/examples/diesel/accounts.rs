//! Who is calling, from the app's own tables. There is no caller yet, so nothing here is protected.

use acl_actix::prelude::*;
use actix_web::http::StatusCode;
use actix_web::web::{Data, Json};
use actix_web::{HttpResponse, post};
use diesel::dsl::{insert_into, now};
use diesel::prelude::*;
use diesel_async::{AsyncConnection, RunQueryDsl};
use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::Pool;
use super::schema::{memberships, sessions, tenants, users};

pub async fn identify(pool: &Pool, token: &str) -> Result<Option<Identity>, Problem> {
    let same_tenant = memberships::tenant_id.eq(sessions::tenant_id);
    let same_user = memberships::user_id.eq(sessions::user_id);
    let member = sessions::table
        .inner_join(memberships::table.on(same_tenant.and(same_user)))
        .filter(sessions::token_hash.eq(Sha256::digest(token).to_vec()))
        .filter(sessions::expires_at.gt(now))
        .select(memberships::all_columns)
        .first::<(Uuid, Uuid, String)>(&mut pool.get().await?)
        .await
        .optional()?;
    Ok(member.map(|(tenant, user, role)| Identity::new(user).member_of(tenant, [role])))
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
    pool: Data<Pool>,
    store: Data<Store>,
) -> Result<HttpResponse, Problem> {
    let token = Uuid::new_v4().to_string();
    let mut db = pool.get().await?;
    let signed_up = db.transaction(async |tx| {
        let tenant: Uuid = insert_into(tenants::table)
            .values(tenants::name.eq(&form.tenant))
            .returning(tenants::id)
            .get_result(tx)
            .await?;
        let user: Uuid = insert_into(users::table)
            .values(users::name.eq(&form.user))
            .on_conflict_do_nothing()
            .returning(users::id)
            .get_result(tx)
            .await
            .optional()?
            .ok_or_else(|| Problem::new(StatusCode::CONFLICT, "That name is taken."))?;
        insert_into(memberships::table)
            .values((
                memberships::tenant_id.eq(tenant),
                memberships::user_id.eq(user),
                memberships::role.eq("admin"),
            ))
            .execute(tx)
            .await?;

        // Colleagues can give tasks only to someone whom the directory knows as a member.
        let mut manage = store.manage(&mut **tx);
        manage.put_organization(Organization::new(tenant)).await?;
        manage
            .put_user(User::new(user).with_organization(tenant))
            .await?;

        insert_into(sessions::table)
            .values((
                sessions::token_hash.eq(Sha256::digest(&token).to_vec()),
                sessions::tenant_id.eq(tenant),
                sessions::user_id.eq(user),
            ))
            .execute(tx)
            .await?;
        Ok::<_, Problem>((tenant, user))
    });
    let (tenant, user) = signed_up.await?;
    store.refresh().await?;
    Ok(HttpResponse::Created().json(json!({"tenant_id": tenant, "user_id": user, "token": token})))
}
