//! The room's Web Worker, for browsers that have relaxed SIMD.

fn main() {
    #[cfg(target_arch = "wasm32")]
    polyshare_field::use_relaxed_simd();
    polyshare_web::net::service::serve();
}
