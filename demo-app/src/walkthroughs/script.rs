//! What the walkthroughs say and show. `docs/walkthroughs.md` has the same ones for curl.

use super::excerpt::{Quote, quote};
use super::{GUEST, Step, Walkthrough};
use crate::sample::{MAIN, SECOND};

const fn step(
    user: &'static str,
    path: &'static str,
    label: &'static str,
    hint: &'static str,
) -> Step {
    Step { user, organization: SECOND, path, label, hint, aside: None }
}

pub static WALKTHROUGHS: [Walkthrough; 10] = [
    Walkthrough {
        title: "Guard a handler",
        lead: "One attribute declares an ACL and checks it, and other handlers reuse it by its id. \
               The account arrives already loaded and checked, or the handler never runs.",
        steps: &[
            step(
                "mary",
                "/accounts/3",
                "Open a colleague's account",
                "Mary may view it, because Mike works in a unit below hers.",
            ),
            step(
                "mary",
                "/accounts/3/edit",
                "Try to edit it",
                "Refused before the handler ran: she may edit only what she owns.",
            ),
            step(
                "mary",
                "/accounts/6/edit",
                "Edit her own account",
                "The same handler lets her in, because Fjord Hotels is hers.",
            ),
            step(
                "mary",
                "/accounts/10",
                "Try one outside her division",
                "Refused: its owner, Mark, is in none of her units.",
            ),
        ],
        code: &[
            quote!("src/entities.rs", "pub struct Account"),
            quote!("src/api/accounts.rs", "async fn edit("),
            quote!("src/pages/account_forms.rs", "async fn edit_form("),
        ],
    },
    Walkthrough {
        title: "See what a level covers",
        lead: "A role gives each permission a level, from the viewer's own records up to all of them. \
               Change any choice below: the engine decides which accounts light up.",
        steps: &[],
        code: &[quote!("src/levels.rs", "pub fn decide(")],
    },
    Walkthrough {
        title: "Protect code you cannot edit",
        lead: "The reports come from a crate that knows nothing of access control. A few lines of YAML \
               bind ACLs to its handlers and its files. In strict mode, a route that nothing guards is refused.",
        steps: &[
            Step {
                aside: Some(("Open the export", "/vendor/reports/export")),
                ..step(
                    "mary",
                    "/reports",
                    "Export as a manager",
                    "Mary's role holds the action, so the vendor's handler answers her.",
                )
            },
            step(
                "john",
                "/vendor/reports/export",
                "Try the same address",
                "John does not hold the action. The vendor's code never ran.",
            ),
            step(
                "mary",
                "/vendor/reports/accounts/10",
                "Ask for a hidden account's statement",
                "This binding checks the record in the path, and Mary may not view account 10.",
            ),
        ],
        code: &[
            quote!("vendor-reports/src/lib.rs", "async fn export("),
            quote!("config/acls.yml", "report_export:"),
            quote!("config/acls.yml", "account_statement:"),
            quote!("src/server.rs", "fn routes("),
        ],
    },
    Walkthrough {
        title: "Filter queries and search",
        lead: "Write plain SQL, and it answers as if the database held only the permitted rows. \
               Rules narrow access further, in single checks, grids and search alike.",
        steps: &[
            step(
                "mary",
                "/reports",
                "Run a joined report",
                "Mary gets four accounts, and both open deals of Cobalt Motors.",
            ),
            step(
                "mike",
                "/reports",
                "Run the same SQL",
                "Mike gets two accounts. One deal of Cobalt Motors is another unit's, so it is not in his sum.",
            ),
            step(
                "mary",
                "/deals",
                "See a rule at work",
                "Closed deals have no button. Mark an open one as won, and it loses its own.",
            ),
            step(
                "mary",
                "/search?q=renewal",
                "Search for “renewal”",
                "Hits of several kinds, but no comment on an account that is hidden from her.",
            ),
            step(
                "mark",
                "/search?q=renewal",
                "Search for the same word",
                "Mark finds just the comment that Mary could not.",
            ),
        ],
        code: &[
            quote!("src/api/queries.rs", "pub async fn pipeline("),
            quote!("config/rules.yml", "entity: Deal"),
            quote!("src/entities.rs", "pub struct Comment"),
            quote!("src/api/queries.rs", "async fn search("),
        ],
    },
    Walkthrough {
        title: "Share records, hide fields",
        lead: "A share opens one record to a user, a unit or a role, and a folder passes its grants \
               on to its documents. A protected field has levels of its own.",
        steps: &[
            step(
                "mark",
                "/accounts/10/shares",
                "Share an account",
                "Choose Mike below, and press Share.",
            ),
            step(
                "mike",
                "/accounts",
                "Find it in the grid",
                "Once shared, Juniper Health is listed. Mike sees the credit limit of his own account only.",
            ),
            step(
                "mary",
                "/folders/2/shares",
                "Share a folder",
                "Choose Mike below, and press Share.",
            ),
            step(
                "mike",
                "/documents",
                "Read the folder's documents",
                "The two contracts came with their folder. Open one to read why.",
            ),
        ],
        code: &[
            quote!("src/api/shares.rs", "async fn share_account("),
            quote!("src/api/accounts.rs", "async fn show("),
            quote!("config/roles.yml", "ROLE_MANAGER:"),
        ],
    },
    Walkthrough {
        title: "Change a role, and ask why",
        lead: "Roles live in the database, and a change holds from the next request on. \
               The admin pages come with the library, and every decision can be explained.",
        steps: &[
            step(
                "robert",
                "/accounts",
                "Count the accounts",
                "At division level, Robert sees four of the five.",
            ),
            Step {
                aside: Some(("Open the role", "/admin/acl/role?name=ROLE_SALES")),
                ..step(
                    "admin",
                    "/accounts",
                    "Widen the Sales role",
                    "Open the role, set VIEW on Account to Organization, save, and come back here.",
                )
            },
            step(
                "robert",
                "/accounts",
                "Count again",
                "Once the role is saved, all five are here, with no restart.",
            ),
            Step {
                aside: Some((
                    "Ask why",
                    "/admin/acl/why?user=robert&organization=2&permission=VIEW&entity=Account&record=10",
                )),
                ..step(
                    "admin",
                    "/accounts/10",
                    "Ask why",
                    "The answer names the role and the level that let Robert see this account.",
                )
            },
        ],
        code: &[
            quote!("src/server.rs", "fn routes("),
            quote!("src/api/access.rs", "async fn set_level("),
            quote!("src/api/access.rs", "async fn why("),
        ],
    },
    Walkthrough {
        title: "Give roles in one organization",
        lead: "A role is given everywhere, or in one organization. Nina sells in Main and audits \
               Second, and neither role follows her into the other.",
        steps: &[
            Step {
                organization: MAIN,
                ..step(
                    "nina",
                    "/documents",
                    "Read the documents of Main",
                    "Here Nina is in sales, and so may read the handbook.",
                )
            },
            step(
                "nina",
                "/documents",
                "Try those of Second",
                "Refused: the role Sales was given to her in Main only.",
            ),
            step(
                "nina",
                "/deals",
                "Audit the deals of Second",
                "As its auditor she sees all five. Switch to Main, and she sees none.",
            ),
        ],
        code: &[
            quote!("src/sample/directory.rs", "fn nina("),
            quote!("config/roles.yml", "ROLE_AUDITOR:"),
        ],
    },
    Walkthrough {
        title: "Open a page to guests",
        lead: "A guest has no user, only an organization and roles that the app names. \
               The handler and its ACL are like any other.",
        steps: &[
            Step {
                organization: MAIN,
                ..step(
                    GUEST,
                    "/catalog",
                    "Read the catalog",
                    "Nobody is signed in. The role Guest may view products.",
                )
            },
            step(
                GUEST,
                "/accounts",
                "Try the accounts",
                "The rest of the CRM asks you to sign in.",
            ),
        ],
        code: &[
            quote!("src/identity.rs", "pub async fn identify("),
            quote!("config/roles.yml", "ROLE_PUBLIC:"),
            quote!("src/pages/catalog.rs", "pub async fn show("),
        ],
    },
    Walkthrough {
        title: "Limit a token",
        lead: "A token is its user, limited to a list of permissions. No handler has to know: \
               whatever is outside the list is denied.",
        steps: &[step(
            "mary",
            "/accounts/6/edit",
            "Compare Mary with her token",
            "Mary may edit this. Now send “Authorization: Bearer mary-read-only” to /api/accounts/6 \
             with curl: GET is answered, and PUT is refused.",
        )],
        code: &[quote!("src/identity.rs", "async fn verify_token(")],
    },
    Walkthrough {
        title: "Act as a customer",
        lead: "Support sees what a customer sees, but never holds more than it could have given \
               them. No write may give the one who acts anything, and the log names both.",
        steps: &[
            step(
                "sam",
                "/accounts/10/edit",
                "Try to edit Mark's account",
                "Refused: as himself, Sam may edit only what he owns.",
            ),
            step(
                "sam",
                "/support",
                "Act as Mark",
                "Mary is refused, because she holds more than Sam. Choose Mark, and you can edit his account.",
            ),
        ],
        code: &[
            quote!("src/pages/support.rs", "async fn start("),
            quote!("src/identity.rs", "fn customers("),
            quote!("src/sample/directory.rs", "fn sam("),
        ],
    },
];
