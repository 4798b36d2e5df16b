"""Finding one's way about a student's page."""


def open_settings(phone):
    if not phone.locator("#settings[open]").count():
        phone.locator("#settings > summary").click()
    return phone
