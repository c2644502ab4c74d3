"""OpenQuake jobs: the INI file, its sites, and its NRML sources and logic trees."""
