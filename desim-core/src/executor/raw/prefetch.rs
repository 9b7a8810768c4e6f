//! Prefetching. It is sound for any address, as a prefetch is a hint that reads nothing, and every
//! x86-64 processor has the instruction.

/// Starts to load `size` bytes into the cache, or the first and last line of them.
#[inline]
pub(crate) fn prefetch<T>(start: *const T, size: usize) {
    let start = start.cast::<i8>();
    let ends = [start, start.wrapping_add(size.saturating_sub(1))];
    for _address in ends.into_iter().take(if size > 1 { 2 } else { 1 }) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: see the head of this file.
        unsafe {
            std::arch::x86_64::_mm_prefetch(_address, std::arch::x86_64::_MM_HINT_T0);
        }
    }
}
