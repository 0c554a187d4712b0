//! Grids come from code and from files, and requests ask for them by name. This collects them, and
//! checks them all once against the catalog.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::checked::Grid;
use super::{GridDefinition, GridPage, GridRequest, file};
use crate::config::{Node, Problem};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::policy::catalog::Catalog;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

/// An app's grids, checked against its catalog. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Grids(Arc<BTreeMap<String, Grid>>);

/// Collects grids from code and files.
#[derive(Debug, Default)]
#[must_use]
pub struct GridsBuilder {
    definitions: Vec<GridDefinition>,
    problems: Vec<String>,
}

impl Grids {
    /// Starts with no grids.
    pub fn builder() -> GridsBuilder {
        GridsBuilder::default()
    }

    /// The names of the grids, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// One page of a grid, with its total and each row's actions, in one round trip.
    ///
    /// Fails with [`ErrorKind::NotFound`] for an unknown grid, [`ErrorKind::Denied`] without the
    /// grid's `acl_resource`, and [`ErrorKind::Invalid`] for a request that the grid does not
    /// allow.
    pub async fn fetch(
        &self,
        name: &str,
        viewer: &Viewer,
        db: &impl Database,
        request: &GridRequest,
    ) -> Result<GridPage> {
        let Some(grid) = self.0.get(name) else {
            let message = format!("no grid is named {}", Quoted(name));
            return Err(Error::new(ErrorKind::NotFound, message));
        };
        grid.fetch(viewer, db, request).await
    }
}

impl GridsBuilder {
    /// Adds a grid.
    pub fn grid(mut self, definition: GridDefinition) -> Self {
        self.definitions.push(definition);
        self
    }

    /// Adds the grids in a YAML or JSON file.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        self.document(Node::read(path.as_ref()))
    }

    /// Adds a file that is already in memory, as from `include_str!`. Messages call it `name`.
    pub fn yaml(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.document(Node::parse(name, content))
    }

    fn document(mut self, root: Result<Node, Problem>) -> Self {
        let grids = root.and_then(|root| file::read(&root));
        for grid in grids.unwrap_or_else(|problem| vec![Err(problem)]) {
            match grid {
                Ok(definition) => self.definitions.push(definition),
                Err(problem) => self.problems.push(problem.to_string()),
            }
        }
        self
    }

    /// Checks every name against the catalog, and lists all problems if there are any.
    pub fn build(self, catalog: &Catalog) -> Result<Grids> {
        let (mut grids, mut problems) = (BTreeMap::new(), self.problems);
        for definition in &self.definitions {
            let mut found = Vec::new();
            if let Some(grid) = definition.check(catalog, &mut found)
                && grids.insert(definition.name.clone(), grid).is_some()
            {
                found.push("another grid has its name".to_owned());
            }
            let origin = match &definition.origin {
                Some(origin) => format!("{origin}: "),
                None => String::new(),
            };
            let name = Quoted(&definition.name);
            for problem in found {
                problems.push(format!("{origin}the grid {name}: {problem}"));
            }
        }
        Error::unless_empty(ErrorKind::Configuration, "the set of grids", problems)?;
        Ok(Grids(Arc::new(grids)))
    }
}
