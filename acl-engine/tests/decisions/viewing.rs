//! The short way from a world to one of its viewers.

use acl_engine::{Viewer, World};

use crate::fixtures::crm::home;

pub trait Viewing {
    /// Builds the world, and seats `user` in their home organization.
    fn viewer(self, user: i64) -> Viewer;
}

impl Viewing for World {
    fn viewer(self, user: i64) -> Viewer {
        self.build().unwrap().viewer(user, home(user)).unwrap()
    }
}
