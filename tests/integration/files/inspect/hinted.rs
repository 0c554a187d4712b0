// Proposed by `acl inspect`. Check each line that is marked as a guess.
// Placed 6 of 6: 5 by a tenant column, 1 through a parent, 0 unowned.
// As given, tenants are the rows of "school.campuses".
// As given, users are the rows of "school.staff".

use acl_actix::Entity;
use acl_actix::uuid::Uuid;

#[derive(Debug, Entity)]
#[entity(table = "archive.courses")]
#[entity(owner_type = "ORGANIZATION", organization = "place")]
pub struct ArchiveCourse {
    pub id: i32,
    pub place: Uuid,
}

#[derive(Debug, Entity)]
#[entity(table = "school.campuses")]
#[entity(owner_type = "ORGANIZATION", organization = "id")]
pub struct Campus {
    pub id: Uuid,
}

// Guess: "campus_id" holds the tenant, by its name alone.
// Guess: the user in "owner_id" owns the row.
#[derive(Debug, Entity)]
#[entity(table = "school.courses")]
#[entity(owner_type = "USER", owner = "owner_id", organization = "campus_id")]
pub struct SchoolCourse {
    pub id: i32,
    pub campus_id: Uuid,
    pub owner_id: Option<i32>,
}

// Guess: the tenant in "campus" is the row's own.
// Guess: the user in "holder" owns the row.
#[derive(Debug, Entity)]
#[entity(table = "school.keys")]
#[entity(owner_type = "USER", owner = "holder", organization = "campus")]
pub struct Key {
    pub id: i64,
    pub campus: Uuid,
    pub holder: i32,
}

// Guess: only those who see a row's SchoolCourse may see the row. No foreign key holds "course_id"
//   in every row, so another tenant could adopt an orphan.
#[derive(Debug, Entity)]
#[entity(table = "school.lessons")]
#[entity(owner_type = "ORGANIZATION")]
#[entity(belongs_to = "SchoolCourse", by = "course_id", assume_foreign_key)]
pub struct Lesson {
    pub id: i64,
    pub course_id: i64,
    // Guess: the reference, from the column's name.
    #[entity(references = "Lesson")]
    pub next_lesson_id: Option<i64>,
}

// Guess: the tenant in "campus" is the row's own.
// Guess: the user in "id" owns the row.
#[derive(Debug, Entity)]
#[entity(table = "school.staff")]
#[entity(owner_type = "USER", owner = "id", organization = "campus")]
pub struct Staff {
    #[entity(id)]
    pub campus: Uuid,
    #[entity(id)]
    pub id: i32,
}
