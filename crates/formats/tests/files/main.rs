mod arrays;
mod detection;
mod hostile;
mod public_data;
mod refusals;
mod support;
mod workbooks;
mod writers;
