// Vibrates the phone. Browsers allow it only once the page has been touched, and iPhones never do.
export function buzz(patternMs) {
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(patternMs);
}
