//! Attributes, extractors, the middleware and bindings.

mod abilities;
mod attributes;
mod bindings;
mod class_level;
mod database;
mod fixture;
mod granted;
mod grids;
mod headers;
mod hidden_ids;
mod identity;
mod layers;
mod nested;
mod openapi;
mod responses;
mod results;
mod route_access;
mod start_up;
mod tenant_in_path;
mod viewers;
