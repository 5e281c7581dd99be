//! Tests that drive the built program as a user does. One binary, so that it links once.

mod support;
