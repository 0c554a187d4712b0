//! An app that had its own users, UUID keys and sqlx before it had this library.

use acl_actix::{
    Acl, Caller, Catalog, Entity, Granted, Identity, Level, Permission, Problem, Role, Store, acl,
    acl_ancestor, bearer, with_param,
};
use actix_web::error::ErrorInternalServerError as failed;
use actix_web::{App, HttpServer, get, post, web};
use sqlx::{AssertSqlSafe, PgConnection, PgPool};
use uuid::Uuid;

#[derive(Entity)]
#[entity(
    table = "invoice",
    owner_type = "USER",
    owner = "author_id",
    organization = "team_id"
)]
struct Invoice {
    id: Uuid,
    title: String,
    author_id: Uuid,
    team_id: Uuid,
}

#[get("/invoices/{id}")]
#[acl(
    id = "invoice_view",
    type = "entity",
    class = "Invoice",
    permission = "VIEW"
)]
async fn show(invoice: Granted<Invoice>) -> String {
    invoice.into_inner().title
}

#[get("/invoices")]
#[acl_ancestor("invoice_view")]
async fn list(caller: Caller, pool: web::Data<PgPool>) -> Result<web::Json<Vec<String>>, Problem> {
    let protected = caller.apply(
        "SELECT title FROM invoice ORDER BY title",
        &[],
        Permission::VIEW,
    )?;
    let mut query = sqlx::query_scalar(AssertSqlSafe(protected.sql()));
    for param in protected.condition_params() {
        query = with_param!(param, |value| query.bind(value));
    }
    Ok(web::Json(query.fetch_all(&**pool).await.map_err(failed)?))
}

#[post("/invitations/{token}")]
#[acl(id = "invite", type = "action")]
async fn invite(
    token: web::Path<String>,
    caller: Caller,
    pool: web::Data<PgPool>,
) -> Result<String, Problem> {
    let mut transaction = pool.begin().await.map_err(failed)?;
    let person: Uuid =
        sqlx::query_scalar("INSERT INTO person (token, team_id) VALUES ($1, $2) RETURNING id")
            .bind(&*token)
            .bind(caller.organization().to::<Uuid>())
            .fetch_one(&mut *transaction)
            .await
            .map_err(failed)?;
    enrol(&mut transaction, Some(person))
        .await
        .map_err(failed)?;
    transaction.commit().await.map_err(failed)?;
    caller.store()?.refresh().await?;
    Ok(person.to_string())
}

/// Tells the library of one person, or of everybody whom it does not know yet.
async fn enrol(db: &mut PgConnection, person: Option<Uuid>) -> sqlx::Result<()> {
    let sql = "
        WITH teams AS (INSERT INTO acl_organizations (id) SELECT DISTINCT team_id::text FROM person
                       WHERE $1 IS NULL OR id = $1 ON CONFLICT DO NOTHING),
             users AS (INSERT INTO acl_users (id) SELECT id::text FROM person
                       WHERE $1 IS NULL OR id = $1 ON CONFLICT DO NOTHING RETURNING id),
             roles AS (INSERT INTO acl_user_roles (user_id, role_name) SELECT id, 'ROLE_MEMBER' FROM users)
        INSERT INTO acl_user_organizations (user_id, organization_id)
        SELECT users.id, team_id::text FROM users JOIN person ON person.id = users.id::uuid";
    sqlx::query(sql).bind(person).execute(db).await.map(drop)
}

#[actix_web::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let url = std::env::var("DATABASE_URL")?;
    let pool = web::Data::new(PgPool::connect(&url).await?);

    let store = Store::builder(Catalog::builder().discover())
        .with_pool_size(4)
        .connect(&url)
        .await?;
    let member = Role::new("ROLE_MEMBER").with_level("Invoice", Permission::VIEW, Level::User);
    store
        .manage(&mut store.client().await?)
        .put_role(member.with_action("invite"))
        .await?;
    enrol(&mut *pool.acquire().await?, None).await?;
    store.refresh().await?;

    let people = pool.clone();
    let acl = Acl::new(
        store,
        bearer(async move |token: &str| {
            let person =
                sqlx::query_scalar::<_, Uuid>("SELECT id FROM person WHERE token = $1").bind(token);
            person
                .fetch_optional(&**people)
                .await
                .map(|id| id.map(Identity::new))
                .map_err(failed)
        }),
    );
    let app = move || {
        App::new()
            .app_data(pool.clone())
            .wrap(acl.clone())
            .service((show, list, invite))
    };
    Ok(HttpServer::new(app).bind("127.0.0.1:8080")?.run().await?)
}
