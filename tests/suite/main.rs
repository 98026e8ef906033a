//! The integration tests, as one binary so that they share their harnesses and link once.

mod document;
mod ot;
mod support;
