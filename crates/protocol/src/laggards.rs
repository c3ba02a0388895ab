//! Whom a party is waiting for, although their equals have finished.

/// `duties` has, for each of `workers`, how much it was to do and whether it has done it. A worker
/// lags if half of the others with as much to do have finished, or `enough` of them to go on alone.
pub(crate) fn laggards(workers: &[u16], duties: &[(usize, bool)], enough: usize) -> Vec<u16> {
    let lags = |&(rank, &(work, is_done)): &(usize, &(usize, bool))| {
        let equals =
            || duties.iter().enumerate().filter(|(at, duty)| *at != rank && duty.0 >= work);
        let done = equals().filter(|(_, duty)| duty.1).count();
        work > 0 && !is_done && done > 0 && (2 * done >= equals().count() || done >= enough)
    };
    duties.iter().enumerate().filter(lags).map(|(rank, _)| workers[rank]).collect()
}
