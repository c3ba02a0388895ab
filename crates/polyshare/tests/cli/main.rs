mod examples;
mod files;
mod plan;
mod regress;
#[cfg(feature = "network")]
mod released;
mod run;
mod support;
