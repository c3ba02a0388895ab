fn main() {
    polyshare_web::start::<polyshare_web::Rooms>("room");
}
