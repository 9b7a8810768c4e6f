//! One queue, one server.

fn main() {}
