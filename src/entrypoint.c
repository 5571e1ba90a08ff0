/* R looks for this symbol. Naming extendr's routine here also keeps the linker
   from dropping the Rust library. */

void register_extendr_panic_hook(void);
void R_init_mixthames_extendr(void *dll);

void R_init_mixthames(void *dll) {
    register_extendr_panic_hook();
    R_init_mixthames_extendr(dll);
}
