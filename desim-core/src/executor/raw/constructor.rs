//! Running code before `main`, so that each `#[process]` can register its description.
//!
//! The loader calls each pointer in a platform's section of constructors as a C function. The macro
//! puts one such pointer there. Its function only links two statics under a lock, so it needs neither
//! the allocator nor anything that the runtime sets up.

/// Registers the description in a static when the program is loaded.
///
/// The conditions are checked in the user's crate, where a target that the compiler does not know
/// draws a warning that cannot be allowed. So they name no single operating system.
#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($description:ident) => {
        const _: () = {
            static NODE: $crate::__private::Registration =
                $crate::__private::Registration::new(&$description);
            extern "C" fn link() {
                NODE.link();
            }
            #[used]
            #[cfg_attr(windows, unsafe(link_section = ".CRT$XCU"))]
            #[cfg_attr(
                target_vendor = "apple",
                unsafe(link_section = "__DATA,__mod_init_func,mod_init_funcs")
            )]
            #[cfg_attr(
                not(any(windows, target_vendor = "apple")),
                unsafe(link_section = ".init_array")
            )]
            static CONSTRUCTOR: extern "C" fn() = link;
        };
    };
}
