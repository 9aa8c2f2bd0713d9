from dgpjax.formats.cache import cache_folder  # noqa: F401
