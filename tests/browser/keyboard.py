"""Using a page without a mouse."""

from playwright.sync_api import expect

ZOOMED = {"width": 683, "height": 384}
"""What a page has of a 1366x768 screen at 200% zoom."""

_MOST_TABS = 120
_FOCUS_IS_SEEN = """(node) => {
    const box = node.getBoundingClientRect();
    const middle = (from, to, most) => (Math.max(from, 0) + Math.min(to, most)) / 2;
    const atMiddle = document.elementFromPoint(
        middle(box.left, box.right, innerWidth), middle(box.top, box.bottom, innerHeight));
    return node.contains(atMiddle) && getComputedStyle(node).outlineStyle !== "none";
}"""


def tab_to(control):
    """Presses Tab until the control has the focus, and checks that it is outlined and nothing covers it."""
    expect(control).to_be_visible()
    for _ in range(_MOST_TABS):
        if control.evaluate("(node) => node === document.activeElement"):
            assert control.evaluate(_FOCUS_IS_SEEN), f"the focus can't be seen on {control}"
            return
        control.page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {control}")


def press(control, key="Enter"):
    tab_to(control)
    control.page.keyboard.press(key)


def type_into(field, text):
    tab_to(field)
    field.page.keyboard.type(text)
