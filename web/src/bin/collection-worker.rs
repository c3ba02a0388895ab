//! The Web Worker that plays a role in a collection.

fn main() {
    polyshare_web::collect::serve();
}
