use polyshare_learn::Answerer;
use polyshare_web::bridge::{reply, serve};
use polyshare_web::learn_worker::Learn;

fn main() {
    let mut answerer = Answerer::default();
    serve::<Learn>(move |question, _| reply::<Learn>(&answerer.answer(question), &[]));
}
