fn main() {
    polyshare_web::start::<polyshare_web::App>("app");
}
