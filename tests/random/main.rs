//! Streams, distributions and the lessons, against theory and against R's simEd.

mod distributions;
mod expressions;
mod fit;
mod lessons;
mod observations;
mod queue_lesson;
mod reference;
mod rejection;
mod streams;
mod text_form;
