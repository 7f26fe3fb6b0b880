//! What differs between Windows, macOS, X11 and Wayland.

/// Winit has no dropping of files on Wayland, which it prefers to X11.
pub fn takes_dropped_files() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || !(is_set("WAYLAND_DISPLAY") || is_set("WAYLAND_SOCKET"))
}

/// The usual menu of macOS takes Cmd+Q and ends the program at once. Without it, the window gets the keys.
#[cfg(target_os = "macos")]
pub fn adapt(options: eframe::NativeOptions) -> eframe::NativeOptions {
    use winit::platform::macos::EventLoopBuilderExtMacOS;
    let hook: eframe::EventLoopBuilderHook = Box::new(|builder| _ = builder.with_default_menu(false));
    eframe::NativeOptions { event_loop_builder: Some(hook), ..options }
}

#[cfg(not(target_os = "macos"))]
pub fn adapt(options: eframe::NativeOptions) -> eframe::NativeOptions {
    options
}

/// Closes a console that Windows has opened for this program alone, and says whether there was one. A shell's
/// console stays, since the command line is the same program.
#[cfg(windows)]
#[expect(unsafe_code, reason = "the standard library has no call for it")]
pub fn leave_own_console() -> bool {
    use windows_sys::Win32::System::Console::{FreeConsole, GetConsoleProcessList};
    let mut processes = [0; 2];
    // SAFETY: the list has room for as many as the call is told.
    unsafe { GetConsoleProcessList(processes.as_mut_ptr(), 2) == 1 && FreeConsole() != 0 }
}

#[cfg(not(windows))]
pub fn leave_own_console() -> bool {
    false
}
