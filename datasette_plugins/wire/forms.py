"""Read the multipart forms in which audio and images are uploaded."""

from email.parser import BytesParser

from datasette_plugins.core.values.lenient import Json


def is_form(body: object) -> bool:
    return isinstance(body, str | bytes) and body[:2] in ("--", b"--")


def fields_of(body: str | bytes) -> Json:
    """Return a form's fields. A file stands as its name and type, without its content."""
    data = body.encode(errors="replace") if isinstance(body, str) else body
    # The first line has the boundary; a recorder may have dropped the header that names it.
    boundary = data[2:200].partition(b"\n")[0].strip()
    header = b'Content-Type: multipart/form-data; boundary="%b"\r\n\r\n' % boundary
    fields: Json = {}
    for part in BytesParser().parsebytes(header + data).walk():
        name = part.get_param("name", header="content-disposition")
        content = part.get_payload(decode=True)
        if not isinstance(name, str) or not isinstance(content, bytes):
            continue
        filename = part.get_filename()
        if filename is None:
            fields[name] = content.decode(errors="replace")
        else:
            fields[name] = {"filename": filename, "content_type": part.get_content_type()}
    return fields
