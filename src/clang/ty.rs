//! Types.

use std::fmt;

use clang_sys::*;

use super::ffi::{query, string};
use super::handles::{Cursor, Type};
use super::kind::TypeKind;
use super::storage::TranslationUnit;

impl<'tu> Type<'tu> {
    pub(super) fn new(unit: &'tu TranslationUnit, raw: CXType) -> Type<'tu> {
        Type { raw, unit }
    }

    pub(super) fn other(self, raw: CXType) -> Option<Type<'tu>> {
        (raw.kind != CXType_Invalid).then(|| Type::new(self.unit, raw))
    }

    pub fn kind(self) -> TypeKind {
        TypeKind::of(self.raw.kind)
    }

    pub fn spelling(self) -> String {
        string(query!(clang_getTypeSpelling, self))
    }

    pub fn canonical(self) -> Type<'tu> {
        self.other(query!(clang_getCanonicalType, self)).unwrap_or(self)
    }

    /// Without `const` and `volatile`.
    pub fn unqualified(self) -> Type<'tu> {
        self.if_valid(|| query!(clang_getUnqualifiedType, self))
    }

    pub fn without_reference(self) -> Type<'tu> {
        self.if_valid(|| query!(clang_getNonReferenceType, self))
    }

    /// Without the node that libclang before 22 puts around a name for its qualifier.
    pub fn without_elaboration(self) -> Type<'tu> {
        self.other(query!(clang_Type_getNamedType, self)).unwrap_or(self)
    }

    /// Some queries dereference an invalid type.
    fn if_valid(self, ask: impl FnOnce() -> CXType) -> Type<'tu> {
        if self.kind() == TypeKind::Invalid { self } else { Type::new(self.unit, ask()) }
    }

    /// The canonical type without reference, `const` and `volatile`.
    pub fn bare(self) -> Type<'tu> {
        self.canonical().without_reference().canonical().unqualified()
    }

    pub fn is_const(self) -> bool {
        query!(clang_isConstQualifiedType, self.canonical()) != 0
    }

    pub fn is_volatile(self) -> bool {
        query!(clang_isVolatileQualifiedType, self.canonical()) != 0
    }

    pub fn is_reference(self) -> bool {
        matches!(self.canonical().kind(), TypeKind::LValueReference | TypeKind::RValueReference)
    }

    pub fn is_pointer(self) -> bool {
        self.canonical().kind() == TypeKind::Pointer
    }

    pub fn is_array(self) -> bool {
        use TypeKind::{ConstantArray, DependentSizedArray, IncompleteArray, VariableArray};
        matches!(
            self.canonical().kind(),
            ConstantArray | IncompleteArray | VariableArray | DependentSizedArray
        )
    }

    /// `bool`, a character, an integer or a floating-point type.
    pub fn is_arithmetic(self) -> bool {
        (CXType_Bool..=CXType_LongDouble).contains(&self.canonical().raw.kind)
    }

    pub fn is_pod(self) -> bool {
        !self.lacks_definition() && query!(clang_isPODType, self) != 0
    }

    /// Whether it depends on a template parameter, or is `auto` and not yet deduced.
    pub fn is_dependent(self) -> bool {
        let ty = self.canonical();
        if ty.kind() == TypeKind::MemberPointer {
            return query!(clang_Type_getAlignOf, ty) == i64::from(CXTypeLayoutError_Dependent);
        }
        if let Some(inner) = ty.pointee().or_else(|| ty.element()) {
            return ty.kind() == TypeKind::DependentSizedArray || inner.is_dependent();
        }
        match ty.kind() {
            TypeKind::Dependent | TypeKind::Auto => true,
            TypeKind::FunctionProto => {
                ty.parameters().into_iter().chain(ty.result()).any(Type::is_dependent)
            }
            TypeKind::Unexposed | TypeKind::Record | TypeKind::Enum => {
                let is_template = |scope: Cursor| {
                    use super::Kind::{
                        ClassTemplate, ClassTemplatePartialSpecialization, FunctionTemplate,
                    };
                    matches!(
                        scope.kind(),
                        ClassTemplate | ClassTemplatePartialSpecialization | FunctionTemplate
                    )
                };
                match ty.declaration() {
                    // A template's name for itself is not yet a record.
                    Some(_) if ty.kind() == TypeKind::Unexposed => true,
                    Some(class) => {
                        std::iter::successors(Some(class), |c| c.semantic_parent()).any(is_template)
                    }
                    // A stand-in is spelled like `<bound member function type>`.
                    None => !ty.is_unexposed_number() && !ty.spelling().starts_with('<'),
                }
            }
            _ => false,
        }
    }

    /// The class, enumeration, alias or template that it names.
    pub fn declaration(self) -> Option<Cursor<'tu>> {
        Cursor::valid(self.unit, query!(clang_getTypeDeclaration, self))
    }

    /// What a pointer, reference or pointer to member refers to.
    pub fn pointee(self) -> Option<Type<'tu>> {
        let of = |ty: Type<'tu>| ty.other(query!(clang_getPointeeType, ty));
        // libclang gives a type that is yet to be deduced as its own pointee.
        of(self).or_else(|| of(self.canonical())).filter(|pointee| *pointee != self)
    }

    /// An array's element.
    pub fn element(self) -> Option<Type<'tu>> {
        let of = |ty: Type<'tu>| ty.other(query!(clang_getArrayElementType, ty));
        of(self).or_else(|| of(self.canonical()))
    }

    /// What an array holds below all its dimensions; for any other type, itself.
    pub fn innermost(self) -> Type<'tu> {
        std::iter::successors(Some(self), |ty| ty.element()).last().unwrap_or(self)
    }

    pub fn array_size(self) -> Option<u64> {
        query!(clang_getArraySize, self.canonical()).try_into().ok()
    }

    pub fn is_member_pointer(self) -> bool {
        self.canonical().kind() == TypeKind::MemberPointer
    }

    /// The class of a pointer to member that does not depend on a template parameter.
    pub fn member_class(self) -> Option<Type<'tu>> {
        // libclang 22 dereferences the class's declaration, which a template parameter lacks.
        if !self.is_member_pointer() || self.is_dependent() {
            return None;
        }
        self.other(query!(clang_Type_getClassType, self.canonical()))
    }

    /// A function type's result.
    pub fn result(self) -> Option<Type<'tu>> {
        self.other(query!(clang_getResultType, self))
    }

    /// A function type's parameters.
    pub fn parameters(self) -> Vec<Type<'tu>> {
        let count = u32::try_from(query!(clang_getNumArgTypes, self)).unwrap_or(0);
        (0..count).filter_map(|index| self.other(query!(clang_getArgType, self, index))).collect()
    }

    /// One entry for each template argument, packs flattened; `None` where it is not a type.
    pub fn template_arguments(self) -> Vec<Option<Type<'tu>>> {
        let count = u32::try_from(query!(clang_Type_getNumTemplateArguments, self)).unwrap_or(0);
        (0..count)
            .map(|index| self.other(query!(clang_Type_getTemplateArgumentAsType, self, index)))
            .collect()
    }

    /// The data members of a class, with the types that they have in this instantiation.
    pub fn fields(self) -> Vec<Cursor<'tu>> {
        extern "C" fn visit(field: CXCursor, data: CXClientData) -> CXVisitorResult {
            // SAFETY: `data` is the vector below, which nothing else touches during the visit.
            unsafe { &mut *data.cast::<Vec<CXCursor>>() }.push(field);
            CXVisit_Continue
        }
        if self.lacks_definition() {
            return Vec::new();
        }
        let mut fields: Vec<CXCursor> = Vec::new();
        let data = (&raw mut fields).cast();
        query!(clang_Type_visitFields, self.canonical(), visit, data);
        fields.into_iter().map(|field| Cursor::new(self.unit, field)).collect()
    }

    pub fn size(self) -> Option<u64> {
        self.may_have_layout().then(|| query!(clang_Type_getSizeOf, self).try_into().ok())?
    }

    pub fn alignment(self) -> Option<u64> {
        self.may_have_layout().then(|| query!(clang_Type_getAlignOf, self).try_into().ok())?
    }

    /// libclang lays out whatever it takes for complete and not dependent. That is undefined for
    /// a type that is yet to be deduced, for an array of unknown bound of an incomplete class, and
    /// for the stand-ins that it has for overload sets and the like.
    fn may_have_layout(self) -> bool {
        let held = self.bare().innermost().canonical();
        match held.kind() {
            TypeKind::Invalid | TypeKind::Overload | TypeKind::Dependent | TypeKind::Auto => false,
            TypeKind::Unexposed => held.is_unexposed_number(),
            _ => !held.lacks_definition() && query!(clang_Type_getSizeOf, held) >= 0,
        }
    }

    fn is_unexposed_number(self) -> bool {
        let spelling = self.unqualified().spelling();
        spelling == "char8_t" || spelling.trim_start_matches("unsigned ").starts_with("_BitInt(")
    }

    /// Whether this class, or that of an array's elements, is only declared.
    fn lacks_definition(self) -> bool {
        let held = self.canonical().innermost().canonical();
        held.kind() == TypeKind::Record && held.declaration().and_then(Cursor::definition).is_none()
    }
}

impl PartialEq for Type<'_> {
    fn eq(&self, other: &Self) -> bool {
        let other = other.canonical().raw;
        query!(clang_equalTypes, self.canonical(), other) != 0
    }
}

impl fmt::Debug for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} <{}>", self.kind(), self.spelling())
    }
}
